/* A semaphore that the caller may not write gives EACCES. */
#include "named.h"

enum { NOBODY = 65534 };

int main(void) {
  if (geteuid() == 0 && seteuid(NOBODY) != 0) SKIP("a user without privileges");
  choose_name();
  sem_t *sem = sem_open(name, O_CREAT | O_EXCL, 0400, 0);
  CHECK(sem != SEM_FAILED);
  OK(sem_close(sem));
  OPEN_FAILS(EACCES, name, 0);
  OPEN_FAILS(EACCES, name, O_CREAT, 0600, 0);
  OK(sem_unlink(name));
}
