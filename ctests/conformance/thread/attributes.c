/* Thread attributes have their defaults, keep their values and refuse invalid ones. */
#include "attribute.h"
#include <limits.h>

int main(void) {
  pthread_attr_t attr;
  size_t size;
  int scope;
  OK(pthread_attr_init(&attr));
  CHECK_ATTRIBUTE(pthread_attr, &attr, detachstate, PTHREAD_CREATE_JOINABLE,
                  PTHREAD_CREATE_DETACHED);
  CHECK_ATTRIBUTE(pthread_attr, &attr, inheritsched, PTHREAD_INHERIT_SCHED, PTHREAD_EXPLICIT_SCHED);
  CHECK_ATTRIBUTE(pthread_attr, &attr, schedpolicy, SCHED_OTHER, SCHED_RR, SCHED_FIFO);
  struct sched_param param = {.sched_priority = 1000};
  RETURNS(EINVAL, pthread_attr_setschedparam(&attr, &param));
  OK(pthread_attr_setschedparam(&attr, &(struct sched_param){.sched_priority = 5}));
  OK(pthread_attr_getschedparam(&attr, &param));
  RETURNS(5, param.sched_priority);

  OK(pthread_attr_setscope(&attr, PTHREAD_SCOPE_SYSTEM));
  RETURNS(EINVAL, pthread_attr_setscope(&attr, 1000));
  OK(pthread_attr_getscope(&attr, &scope));
  RETURNS(PTHREAD_SCOPE_SYSTEM, scope);

  RETURNS(EINVAL, pthread_attr_setstacksize(&attr, PTHREAD_STACK_MIN - 1));
  OK(pthread_attr_setstacksize(&attr, 1 << 20));
  OK(pthread_attr_getstacksize(&attr, &size));
  RETURNS(1 << 20, size);
  OK(pthread_attr_setguardsize(&attr, 12345));
  OK(pthread_attr_getguardsize(&attr, &size));
  RETURNS(12345, size);
  OK(pthread_attr_destroy(&attr));
}
