/* libc sizes its allocas by the stack of the calling thread. */
#include "crowd.h"

static void *print_many_digits(void *unused) {
  static char text[20000];
  pause_us(100);
  RETURNS(12002, snprintf(text, sizeof text, "%.*f", 12000, 1.0 / 3));
  return unused;
}

int main(void) {
  pthread_attr_t attr;
  pthread_t thread;
  long least = PTHREAD_STACK_MIN;
  warm_up();
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setstacksize(&attr, least > 32768 ? least : 32768));
  OK(pthread_create(&thread, &attr, print_many_digits, NULL));
  join(thread);
}
