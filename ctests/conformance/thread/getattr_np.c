/* pthread_getattr_np describes the stack that the thread is on; defaults can be changed. */
#include "check.h"

enum { SIZE = 512 << 10 };

static void *measure_stack(void *unused) {
  pthread_attr_t attr;
  void *base;
  size_t size;
  (void)unused;
  OK(pthread_getattr_np(pthread_self(), &attr));
  OK(pthread_attr_getstack(&attr, &base, &size));
  CHECK((char *)&attr > (char *)base && (char *)&attr < (char *)base + size);
  OK(pthread_attr_destroy(&attr));
  return (void *)size;
}

int main(void) {
  pthread_attr_t attr;
  size_t size;
  measure_stack(NULL);
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setstacksize(&attr, SIZE));
  OK(pthread_setattr_default_np(&attr));
  OK(pthread_getattr_default_np(&attr));
  OK(pthread_attr_getstacksize(&attr, &size));
  RETURNS(SIZE, size);
  size = in_thread(measure_stack, NULL);
  CHECK(size >= SIZE && size < 2 * SIZE);
}
