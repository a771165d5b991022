/* Waits on pipes and System V semaphores never enter the library, so "goposix run" has to look for
 * them. It does so only in a program that has made one. */
#include "entry.h"

static int watch_if_made(int result) {
  if (result >= 0 && gpx_run_mark) gpx_self(), gpx_watch_kernel_objects();
  return result;
}

EXPORT int pipe(int ends[2]) { return watch_if_made(LIBC(pipe2)(ends, 0)); }

EXPORT int pipe2(int ends[2], int flags) { return watch_if_made(LIBC(pipe2)(ends, flags)); }

EXPORT int semget(key_t key, int count, int flags) {
  return watch_if_made(LIBC(semget)(key, count, flags));
}
