/* A named semaphore outlives sem_close, and an open one outlives sem_unlink. */
#include "named.h"

int main(void) {
  choose_name();
  OPEN_FAILS(ENOENT, name, 0);
  FAILS(ENOENT, sem_unlink(name));
  sem_t *first = create_named(3);
  OPEN_FAILS(EEXIST, name, O_CREAT | O_EXCL, 0600, 0);
  OK(sem_wait(first));
  OK(sem_close(first));

  CHECK((first = sem_open(name + 1, O_CREAT, 0600, 9)) != SEM_FAILED); /* the slash is optional */
  RETURNS(2, value_of(first));
  OK(sem_unlink(name));
  OPEN_FAILS(ENOENT, name, 0);
  sem_t *second = create_named(7);
  OK(sem_unlink(name));
  OK(sem_post(first));
  RETURNS(3, value_of(first));
  RETURNS(7, value_of(second));
  OK(sem_close(first));
  OK(sem_close(second));
}
