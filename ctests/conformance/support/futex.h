/* Futex calls as programs make them, through syscall. */
#ifndef FUTEX_H
#define FUTEX_H

#include "check.h"
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

static inline long futex(void *word, int operation, int value, const struct timespec *time) {
  return syscall(SYS_futex, word, operation, value, time, NULL, FUTEX_BITSET_MATCH_ANY);
}

/* Reaches only waiters in the kernel, as a waker does that has its own system call instruction. */
static inline long wake_unseen(void *word, int privacy, int count) {
  return syscall(SYS_futex, word, FUTEX_REQUEUE | privacy, count, 0, word, 0);
}

/* Waits until a word holds a value. */
static inline void await_value(atomic_int *word, int privacy, int wanted) {
  for (int seen; (seen = *word) != wanted;)
    CHECK(futex(word, FUTEX_WAIT | privacy, seen, NULL) == 0 || errno == EAGAIN || errno == EINTR);
}

#endif
