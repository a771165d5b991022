/* Mutex attributes have their defaults, keep each value apart and refuse invalid ones. */
#include "attribute.h"

int main(void) {
  pthread_mutexattr_t attr;
  OK(pthread_mutexattr_init(&attr));
  CHECK_ATTRIBUTE(pthread_mutexattr, &attr, type, PTHREAD_MUTEX_DEFAULT, PTHREAD_MUTEX_ADAPTIVE_NP,
                  PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_RECURSIVE);
  CHECK_ATTRIBUTE(pthread_mutexattr, &attr, pshared, PTHREAD_PROCESS_PRIVATE,
                  PTHREAD_PROCESS_SHARED);
  CHECK_ATTRIBUTE(pthread_mutexattr, &attr, robust, PTHREAD_MUTEX_STALLED, PTHREAD_MUTEX_ROBUST);
  CHECK_ATTRIBUTE(pthread_mutexattr, &attr, protocol, PTHREAD_PRIO_NONE, PTHREAD_PRIO_PROTECT,
                  PTHREAD_PRIO_INHERIT);
  CHECK_ATTRIBUTE(pthread_mutexattr, &attr, prioceiling, 1, 99, 50);
  int type;
  OK(pthread_mutexattr_gettype(&attr, &type));
  RETURNS(PTHREAD_MUTEX_RECURSIVE, type);
  OK(pthread_mutexattr_destroy(&attr));
}
