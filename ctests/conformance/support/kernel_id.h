/* The kernel's view of a thread, read from /proc, because gettid would bind the caller. */
#ifndef KERNEL_ID_H
#define KERNEL_ID_H

#include "check.h"
#include <unistd.h>

static inline int kernel_id(void) {
  char link[64] = "";
  CHECK(readlink("/proc/thread-self", link, sizeof link - 1) > 0);
  return atoi(strrchr(link, '/') + 1);
}

#endif
