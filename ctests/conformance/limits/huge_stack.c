/* A stack that cannot exist gives an error code, and the next thread starts as usual. */
#include "check.h"

int main(void) {
  size_t sizes[] = {(size_t)1 << 60, (size_t)-1, (size_t)-4096};
  for (int i = 0; i < LENGTH(sizes); i++) {
    pthread_attr_t attr;
    pthread_t thread;
    OK(pthread_attr_init(&attr));
    OK(pthread_attr_setstacksize(&attr, sizes[i]));
    int error = pthread_create(&thread, &attr, do_nothing, NULL);
    CHECK(error == EAGAIN || (i > 0 && error == EINVAL));
    in_thread(do_nothing, NULL);
  }
}
