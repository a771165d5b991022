/* The address of errno is an ordinary value: it stays valid, and no wait rewrites a copy of it. */
#include "crowd.h"

static __attribute__((noipa)) int wait_under_big_frame(int result) {
  volatile char frame[65536];
  frame[0] = 0;
  pause_us(20);
  return result + frame[0];
}

static void *keep_copies(void *id) {
  volatile unsigned long copies[32];
  volatile unsigned long inverted = ~(unsigned long)&errno;
  for (int i = 0; i < LENGTH(copies); i++) copies[i] = (unsigned long)&errno + i % 2;
  meet();
  for (int round = 0; round < 10; round++) {
    errno = wait_under_big_frame((long)id + 1000);
    RETURNS((long)id + 1000, *(volatile int *)~inverted);
    for (int i = 0; i < LENGTH(copies); i++) CHECK(copies[i] == ~inverted + i % 2);
  }
  return NULL;
}

int main(void) { run_threads(CROWD, keep_copies); }
