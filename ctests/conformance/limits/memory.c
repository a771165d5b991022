/* When address space runs out, pthread_create gives EAGAIN, and works again once threads end. */
/* TEST: native */
#include "exhaust.h"

int main(void) {
  pthread_attr_t attr;
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setstacksize(&attr, 8 << 20));
  OK(pthread_setattr_default_np(&attr));
  in_thread(do_nothing, NULL);
  set_limit(RLIMIT_AS, (process_status("VmSize:") << 10) + (300 << 20));
  for (int round = 0; round < 2; round++) {
    int count = exhaust_threads();
    CHECK(count > 0 && count < MOST_THREADS);
  }
}
