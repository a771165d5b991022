/* The order of a thread's last steps, which <pthread.h> arranges in two ways. */
#ifndef CLEANUP_ORDER_H
#define CLEANUP_ORDER_H

#include "check.h"

static char trace[16];
static pthread_key_t key;

static void note(void *letter) {
  pause_us(100);
  strcat(trace, letter);
}

static __attribute__((noinline)) void exit_from_depth(void) {
  pthread_cleanup_push(note, "b");
  pthread_exit(trace);
  pthread_cleanup_pop(0);
}

static void *push_and_exit(void *unused) {
  OK(pthread_setspecific(key, "d"));
  pthread_cleanup_push(note, "c");
  pthread_cleanup_push(note, "dropped");
  pthread_cleanup_pop(0);
  pthread_cleanup_push(note, "a");
  pthread_cleanup_pop(1);
  exit_from_depth();
  pthread_cleanup_pop(0);
  return unused;
}

static void check_cleanup_order(void) {
  OK(pthread_key_create(&key, note));
  CHECK(join(start(push_and_exit, NULL)) == trace);
  OK(strcmp(trace, "abcd"));
}

#endif
