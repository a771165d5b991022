// Calls that are fine in some uses and beyond control in others.
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "wrap.h"

HIDES(syscall);

EXPORT int pthread_setname_np(pthread_t handle, const char *name) {
  Thread *thread = ENTER() ? find_thread(handle) : NULL;
  if (strlen(name) >= sizeof fibers[0]->name) return ERANGE;
  if (thread) strcpy(fibers[thread->ID]->name, name);
  return 0;
}

EXPORT int pthread_getname_np(pthread_t handle, char *name, size_t size) {
  Thread *thread = ENTER() ? find_thread(handle) : NULL;
  if (size < sizeof fibers[0]->name) return ERANGE;
  const char *given = thread ? fibers[thread->ID]->name : "";
  snprintf(name, sizeof fibers[0]->name, "%s", *given ? given : program_invocation_short_name);
  return 0;
}

// A reset does not undo these.
#define LASTING(Result, name, parameters, arguments)                                               \
  HIDES(name);                                                                                     \
  EXPORT Result name parameters {                                                                  \
    outcome->Notes |= protocol_NeedsProcess;                                                       \
    return LIBC(name) arguments;                                                                   \
  }
LASTING(int, chdir, (const char *path), (path))
LASTING(int, fchdir, (int fd), (fd))
LASTING(mode_t, umask, (mode_t mask), (mask))
LASTING(int, setrlimit, (__rlimit_resource_t resource, const struct rlimit *limit),
        (resource, limit))
ALIAS(setrlimit64, setrlimit);
LASTING(int, mprotect, (void *address, size_t size, int protection), (address, size, protection))
LASTING(void *, sbrk, (intptr_t size), (size))

static bool is_one_of(const char *text, size_t length, const char *const *list) {
  while (*list && (strlen(*list) != length || strncmp(text, *list, length) != 0)) list++;
  return *list;
}

// A command that clears the screen changes nothing that threads can see. Nor do those of Windows,
// which the shell does not find.
EXPORT int system(const char *command) {
  static const char *const clearing[] = {"clear", "/usr/bin/clear", "tput clear", "reset", NULL};
  static const char *const unknown[] = {"cls", "CLS", "@cls", "pause", "PAUSE", NULL};
  ENTER();
  if (!command) return true;
  bool found = false;
  for (size_t length; *(command += strspn(command, " ;|&")); command += length) {
    for (length = strcspn(command, ";|&"); command[length - 1] == ' ';) length--;
    if (is_one_of(command, length, clearing))
      found = true;
    else if (!is_one_of(command, length, unknown))
      unsupported("starts another process (system)");
  }
  return found ? 0 : W_EXITCODE(127, 0);
}

static int set_policy(int policy) {
  if (policy == SCHED_FIFO || policy == SCHED_RR) unsupported("uses real-time priorities");
  return 0;
}

EXPORT int pthread_setschedparam(pthread_t thread, int policy, const struct sched_param *priority) {
  ENTER();
  return set_policy(policy);
}

EXPORT int sched_setscheduler(pid_t process, int policy, const struct sched_param *priority) {
  ENTER();
  return set_policy(policy & ~SCHED_RESET_ON_FORK);
}

// The process id that the program knows is made up, and may be another process's.
EXPORT int sched_setaffinity(pid_t process, size_t size, const cpu_set_t *processors) { return 0; }

EXPORT int pthread_setaffinity_np(pthread_t thread, size_t size, const cpu_set_t *processors) {
  return sched_setaffinity(0, size, processors);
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
    return call_futex(same_caller(), (uint32_t *)a[0], a[1], a[2], (const struct timespec *)a[3]);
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
