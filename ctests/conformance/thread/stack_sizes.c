/* A thread can use the stack it asked for, and can block on the smallest one. */
#include "relay.h"
#include <limits.h>

static void *use_stack(void *bytes) {
  volatile char frame[(size_t)bytes];
  for (size_t i = 0; i < sizeof frame; i += 1024) frame[i] = 1;
  run_relay(NULL);
  for (size_t i = 0; i < sizeof frame; i += 1024) RETURNS(1, frame[i]);
  return NULL;
}

int main(void) {
  size_t sizes[] = {PTHREAD_STACK_MIN, (256 << 10) + 1, 24 << 20};
  for (int i = 0; i < LENGTH(sizes); i++) {
    pthread_attr_t attr;
    pthread_t thread;
    OK(pthread_attr_init(&attr));
    OK(pthread_attr_setstacksize(&attr, sizes[i]));
    OK(pthread_attr_setguardsize(&attr, i * 4096));
    OK(pthread_create(&thread, &attr, use_stack, (void *)(i ? sizes[i] - (32 << 10) : 1024)));
    OK(pthread_attr_destroy(&attr));
    join(thread);
  }
}
