/* A barrier's attribute and count are checked, and a barrier for one never waits. */
#include "attribute.h"

int main(void) {
  pthread_barrierattr_t attr;
  pthread_barrier_t barrier;
  OK(pthread_barrierattr_init(&attr));
  CHECK_ATTRIBUTE(pthread_barrierattr, &attr, pshared, PTHREAD_PROCESS_PRIVATE,
                  PTHREAD_PROCESS_SHARED);
  RETURNS(EINVAL, pthread_barrier_init(&barrier, NULL, 0));
  OK(pthread_barrier_init(&barrier, &attr, 1));
  OK(pthread_barrierattr_destroy(&attr));
  for (int i = 0; i < 3; i++)
    RETURNS(PTHREAD_BARRIER_SERIAL_THREAD, pthread_barrier_wait(&barrier));
  OK(pthread_barrier_destroy(&barrier));
}
