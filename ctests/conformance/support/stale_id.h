/* POSIX does not define the use of a thread's id once the thread is gone. */
#ifndef STALE_ID_H
#define STALE_ID_H

#include "check.h"
#include <gnu/libc-version.h>

/* Goroutines answer as glibc did before 2.43. Its own threads no longer do. */
static inline int stale_ids_are_recognised(void) {
  return getenv("CTEST_GOROUTINES") || strverscmp(gnu_get_libc_version(), "2.43") < 0;
}

#endif
