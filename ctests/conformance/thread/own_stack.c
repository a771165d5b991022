/* A thread runs on the memory that its creator supplies, which is free again after the join. */
#include "check.h"
#include <sys/mman.h>

enum { SIZE = 256 << 10 };

static void *check_place(void *stack) {
  pause_us(100);
  char *frame = __builtin_frame_address(0);
  CHECK(frame > (char *)stack && frame < (char *)stack + SIZE);
  return NULL;
}

int main(void) {
  for (int round = 0; round < 20; round++) {
    pthread_attr_t attr;
    pthread_t thread;
    void *stack = mmap(NULL, SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    OK(pthread_attr_init(&attr));
    RETURNS(EINVAL, pthread_attr_setstack(&attr, stack, 100));
    OK(pthread_attr_setstack(&attr, stack, SIZE));
    OK(pthread_create(&thread, &attr, check_place, stack));
    join(thread);
    OK(munmap(stack, SIZE));
  }
}
