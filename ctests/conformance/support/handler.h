/* Installing handlers and delivering signals. */
#ifndef HANDLER_H
#define HANDLER_H

#include "blocked.h"
#include <signal.h>

static atomic_int handled;

static inline void count_signal(int number) {
  (void)number;
  handled++;
}

static inline void install(int number, void (*handler)(int), int flags) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
  OK(sigaction(number, &action, NULL));
}

static inline sigset_t set_of(int number) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, number);
  return set;
}

static inline void change_mask(int how, int number) {
  sigset_t set = set_of(number);
  OK(pthread_sigmask(how, &set, NULL));
}

static inline int is_blocked(int number) {
  sigset_t set;
  OK(pthread_sigmask(SIG_BLOCK, NULL, &set));
  return sigismember(&set, number);
}

static inline int is_pending(int number) {
  sigset_t set;
  OK(sigpending(&set));
  return sigismember(&set, number);
}

static inline void install_with_info(int number, void (*handler)(int, siginfo_t *, void *),
                                     int flags) {
  struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
  OK(sigaction(number, &action, NULL));
}

/* Returns when count_signal has run in the thread, and the thread has blocked again or ended. */
static inline void interrupt(pthread_t thread) {
  int before = handled;
  OK(pthread_kill(thread, SIGUSR1));
  AWAIT(handled > before);
  await_others_blocked();
}

#endif
