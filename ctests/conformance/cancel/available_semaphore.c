/* sem_wait acts on a pending request even if it need not wait, and then takes nothing. */
#include "check.h"

static void *wait_while_cancelled(void *sem) {
  OK(pthread_cancel(pthread_self()));
  sem_wait(sem);
  return NULL;
}

int main(void) {
  sem_t sem;
  OK(sem_init(&sem, 0, 1));
  CHECK(join(start(wait_while_cancelled, &sem)) == PTHREAD_CANCELED);
  RETURNS(1, value_of(&sem));
}
