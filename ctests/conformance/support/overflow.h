/* Recursion that ends only at a guard page. */
#ifndef OVERFLOW_H
#define OVERFLOW_H

static volatile int keep_going = 1;
/* A test may set this to an address that the recursion must not pass. */
static char *volatile stack_floor;

static __attribute__((noinline)) void *overflow(void *unused) {
  volatile char frame[256];
  frame[0] = 1;
  if (keep_going && (char *)__builtin_frame_address(0) > stack_floor) overflow(unused);
  return frame[0] ? unused : (void *)0;
}

#endif
