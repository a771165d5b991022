/* A holder runs at the highest ceiling among its mutexes; a caller above the ceiling gets EINVAL.
 */
#include "objects.h"
#include "realtime.h"

int main(void) {
  pthread_mutex_t middle, high, plain = PTHREAD_MUTEX_INITIALIZER;
  int ceiling;
  become_realtime(LOW);
  INIT_MUTEX(&middle, .protocol = PTHREAD_PRIO_PROTECT, .ceiling = MIDDLE);
  INIT_MUTEX(&high, .protocol = PTHREAD_PRIO_PROTECT, .ceiling = MIDDLE);
  RETURNS(EINVAL, pthread_mutex_getprioceiling(&plain, &ceiling));
  RETURNS(EINVAL, pthread_mutex_setprioceiling(&high, 1000, &ceiling));
  OK(pthread_mutex_setprioceiling(&high, HIGH, &ceiling));
  RETURNS(MIDDLE, ceiling);
  OK(pthread_mutex_getprioceiling(&high, &ceiling));
  RETURNS(HIGH, ceiling);

  OK(pthread_mutex_lock(&high));
  OK(pthread_mutex_trylock(&middle));
  RETURNS(HIGH, effective_priority());
  OK(pthread_mutex_unlock(&high));
  RETURNS(MIDDLE, effective_priority());
  OK(pthread_mutex_unlock(&middle));
  RETURNS(LOW, effective_priority());

  OK(pthread_setschedprio(pthread_self(), HIGHEST));
  RETURNS(EINVAL, pthread_mutex_lock(&high));
}
