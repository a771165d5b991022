// Calls that are fine in some uses and beyond control in others.
#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"

HIDES(sigaction);
HIDES(raise);
HIDES(syscall);
HIDES(sigprocmask);

// A handler may be installed, but no signal ever comes from outside.
EXPORT int sigaction(int number, const struct sigaction *action, struct sigaction *old) {
  if (ENTER() && action && action->sa_handler != SIG_IGN && action->sa_handler != SIG_DFL)
    outcome->notes |= NOTE_HANDLES_SIGNALS;
  if (number == SIGVTALRM) action = NULL; // see spin.c
  return LIBC(sigaction)(number, action, old);
}

EXPORT sighandler_t signal(int number, sighandler_t handler) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART}, old;
  return sigaction(number, &action, &old) == 0 ? old.sa_handler : SIG_ERR;
}

EXPORT sighandler_t __sysv_signal(int number, sighandler_t handler) {
  return signal(number, handler);
}

// Threads share a kernel thread, and with it the real mask, which must let our own signals in.
EXPORT int pthread_sigmask(int how, const sigset_t *set, sigset_t *old) {
  if (!self) return LIBC(sigprocmask)(how, set, old) == 0 ? 0 : errno;
  if (set && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
  sigset_t before = self->signal_mask;
  if (set && how == SIG_SETMASK) sigemptyset(&self->signal_mask);
  for (int number = 1; set && number < NSIG; number++)
    if (sigismember(set, number) == 1)
      (how == SIG_UNBLOCK ? sigdelset : sigaddset)(&self->signal_mask, number);
  if (old) *old = before;
  return 0;
}

EXPORT int sigprocmask(int how, const sigset_t *set, sigset_t *old) {
  int error = pthread_sigmask(how, set, old);
  return error ? gpx_fail(error) : 0;
}

EXPORT int pthread_setname_np(pthread_t handle, const char *name) {
  Thread *thread = ENTER() ? find_thread(handle) : NULL;
  if (strlen(name) >= sizeof thread->name) return ERANGE;
  if (thread) strcpy(thread->name, name);
  return 0;
}

EXPORT int pthread_getname_np(pthread_t handle, char *name, size_t size) {
  Thread *thread = ENTER() ? find_thread(handle) : NULL;
  if (size < sizeof thread->name) return ERANGE;
  snprintf(name, sizeof thread->name, "%s",
           thread && *thread->name ? thread->name : program_invocation_short_name);
  return 0;
}

// A reset does not undo these.
#define LASTING(Result, name, parameters, arguments)                                               \
  HIDES(name);                                                                                     \
  EXPORT Result name parameters {                                                                  \
    outcome->notes |= NOTE_NEEDS_PROCESS;                                                          \
    return LIBC(name) arguments;                                                                   \
  }
LASTING(int, chdir, (const char *path), (path))
LASTING(int, fchdir, (int fd), (fd))
LASTING(mode_t, umask, (mode_t mask), (mask))
LASTING(int, setrlimit, (__rlimit_resource_t resource, const struct rlimit *limit),
        (resource, limit))
LASTING(int, mprotect, (void *address, size_t size, int protection), (address, size, protection))
LASTING(void *, sbrk, (intptr_t size), (size))

EXPORT int raise(int number) {
  if (ENTER() && number != SIGABRT && number != SIGSEGV)
    unsupported("sends or waits for signals (raise)");
  return LIBC(raise)(number);
}

static int set_policy(int policy) {
  if (policy == SCHED_FIFO || policy == SCHED_RR) unsupported("uses real-time priorities");
  return 0;
}

EXPORT int pthread_setschedparam(pthread_t thread, int policy, const struct sched_param *priority) {
  (void)thread, (void)priority;
  ENTER();
  return set_policy(policy);
}

EXPORT int sched_setscheduler(pid_t process, int policy, const struct sched_param *priority) {
  (void)process, (void)priority;
  ENTER();
  return set_policy(policy & ~SCHED_RESET_ON_FORK);
}

// The process id that the program knows is made up, and may be another process's.
EXPORT int sched_setaffinity(pid_t process, size_t size, const cpu_set_t *processors) {
  (void)process, (void)size, (void)processors;
  return 0;
}

EXPORT int pthread_setaffinity_np(pthread_t thread, size_t size, const cpu_set_t *processors) {
  (void)thread;
  return sched_setaffinity(0, size, processors);
}

// The C++ library builds futures, semaphores and atomic waits on futexes.
static long futex(uint32_t *word, int operation, uint32_t value, const struct timespec *time) {
  Object *object = use_object(OBJECT_FUTEX, word);
  int command = operation & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET) {
    uint32_t waiters = waiters_on(word), count = value < INT_MAX ? value : INT_MAX;
    release(&object->clock);
    record(EVENT_SIGNAL, OBJECT_FUTEX, word, waiters < count ? waiters : count);
    wake_word(word, count);
    return waiters < count ? waiters : count;
  }
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET)
    unsupported("uses a futex for more than waiting and waking");
  clockid_t clock = operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  int64_t deadline = !time                   ? NEVER
                     : command == FUTEX_WAIT ? deadline_after(gpx_nanoseconds(time))
                                             : deadline_on(clock, time);
  int error = wait_on_word(OBJECT_FUTEX, word, value, deadline);
  if (error == ETIMEDOUT) note_refusal(OBJECT_FUTEX, word, error);
  if (error) return gpx_fail(error);
  acquire(&object->clock);
  return 0;
}

EXPORT long syscall(long number, ...) {
  long a[6];
  va_list rest;
  va_start(rest, number);
  for (int i = 0; i < 6; i++) a[i] = va_arg(rest, long);
  va_end(rest);
  if (!ENTER()) return LIBC(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
  switch (number) {
  case SYS_futex:
    return futex((uint32_t *)a[0], a[1], a[2], (const struct timespec *)a[3]);
  case SYS_gettid:
    return gettid();
  case SYS_getpid:
    return getpid();
  case SYS_sched_yield:
    return sched_yield();
  case SYS_getrandom:
    return getrandom((void *)a[0], a[1], a[2]);
  case SYS_write:
    return write(a[0], (const void *)a[1], a[2]);
  default:
    unsupported("makes a system call directly (syscall)");
  }
}
