/* sched_getcpu, which libc reads from the thread's block, tells where the thread runs now. */
/* TEST: binds nothing */
#include "crowd.h"
#include <sys/syscall.h>

static int kernels_answer(void) {
  unsigned processor;
  OK(syscall(SYS_getcpu, &processor, NULL, NULL));
  return processor;
}

static void compare(void) {
  for (int round = 0; round < 20; round++) {
    pause_us(50);
    int tries = 0; /* the kernel may move the thread between the two calls */
    while (sched_getcpu() != kernels_answer()) CHECK(++tries < 100);
  }
}

static void *meet_and_compare(void *unused) {
  meet();
  compare();
  return unused;
}

int main(void) {
  pthread_t *threads = start_threads(CROWD, meet_and_compare);
  compare();
  join_threads(CROWD, threads);
  compare();
}
