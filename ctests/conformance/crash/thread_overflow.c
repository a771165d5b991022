/* A thread that overflows its stack hits a guard, and does not run on into a neighbour's stack. */
/* TEST: dies SIGSEGV */
#include "objects.h"
#include "overflow.h"

enum { SIZE = 256 << 10 };

static void *overflow_own_stack(void *unused) {
  stack_floor = (char *)__builtin_frame_address(0) - SIZE * 3 / 2;
  return overflow(unused);
}

int main(void) {
  pthread_attr_t attr;
  pthread_t threads[5];
  sem_t never;
  OK(sem_init(&never, 0, 0));
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setstacksize(&attr, SIZE));
  for (int i = 0; i < 5; i++)
    OK(pthread_create(&threads[i], &attr, i == 2 ? overflow_own_stack : wait_once, &never));
  join(threads[2]);
}
