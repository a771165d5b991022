/* A handler may jump out of sem_post between its unit and its wake-up. The next post wakes. */
/* TEST: env GOPOSIX_SCOPE=system */
/* TEST: chooses system GOPOSIX_SCOPE */
#include "blocked.h"
#include "handler.h"
#include "objects.h"

int main(void) {
  sem_t sem;
  install(SIGUSR1, count_signal, 0);
  OK(sem_init(&sem, 0, 0));
  pthread_t waiter = start_blocked(wait_once, &sem);
  atomic_fetch_add((atomic_uint *)&sem, 1); /* the value, in glibc's layout */
  OK(sem_post(&sem));
  join(waiter);
  RETURNS(1, value_of(&sem));
}
