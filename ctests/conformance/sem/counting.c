/* A semaphore counts from 0 to SEM_VALUE_MAX and reports both ends. */
#include "check.h"
#include <limits.h>

int main(void) {
  sem_t sem;
  memset(&sem, 0xa5, sizeof sem);
  for (int shared = 0; shared < 2; shared++) {
    OK(sem_init(&sem, shared, 2));
    RETURNS(2, value_of(&sem));
    OK(sem_wait(&sem));
    OK(sem_trywait(&sem));
    FAILS(EAGAIN, sem_trywait(&sem));
    RETURNS(0, value_of(&sem));
    OK(sem_post(&sem));
    RETURNS(1, value_of(&sem));
    OK(sem_destroy(&sem));

    FAILS(EINVAL, sem_init(&sem, shared, SEM_VALUE_MAX + 1u));
    OK(sem_init(&sem, shared, SEM_VALUE_MAX));
    FAILS(EOVERFLOW, sem_post(&sem));
    RETURNS(SEM_VALUE_MAX, value_of(&sem));
    OK(sem_destroy(&sem));
  }
}
