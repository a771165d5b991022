/* A holder has its waiter's priority for just as long as that thread waits. */
#include "objects.h"
#include "realtime.h"

static void *give_up(void *lock) {
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  return (void *)(long)pthread_mutex_timedlock(lock, &soon);
}

int main(void) {
  pthread_mutex_t lock;
  pthread_t waiter;
  become_realtime(LOW);
  INIT_MUTEX(&lock, .type = PTHREAD_MUTEX_ERRORCHECK, .protocol = PTHREAD_PRIO_INHERIT);
  OK(pthread_mutex_lock(&lock));
  RETURNS(EDEADLK, pthread_mutex_lock(&lock));
  OK(pthread_create(&waiter, at_priority(HIGH), give_up, &lock));
  RETURNS(ETIMEDOUT, (long)join(waiter));
  RETURNS(LOW, effective_priority());
  waiter = start_blocked_with(at_priority(HIGH), lock_once, &lock);
  RETURNS(HIGH, effective_priority());
  OK(pthread_mutex_unlock(&lock));
  RETURNS(LOW, effective_priority());
  CHECK(join(waiter) == NULL);
}
