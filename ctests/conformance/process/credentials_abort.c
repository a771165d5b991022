/* If a change of user fails in only some threads, libc aborts, and the program's handler runs. */
/* TEST: native */
#include "handler.h"
#include <gnu/libc-version.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_int has_changed;

/* Slow, so that the other threads have time to abort too. */
static void leave_late(int number) {
  for (struct timespec limit = ms_from_now(CLOCK_MONOTONIC, 100);
       !has_passed(CLOCK_MONOTONIC, limit);)
    continue;
  _exit(number != SIGABRT);
}

static void *change_alone(void *unused) {
  if (syscall(SYS_setresuid, 31, 31, 31) != 0) SKIP("the right to change users");
  has_changed = 1;
  while (has_changed) pause();
  return unused;
}

int main(void) {
  if (strverscmp(gnu_get_libc_version(), "2.41") >= 0)
    SKIP("a glibc before 2.41, whose abort unblocks its signal");
  install(SIGABRT, leave_late, 0);
  start(change_alone, NULL);
  while (!has_changed) continue;
  return setuid(32) == 0 ? 2 : 3;
}
