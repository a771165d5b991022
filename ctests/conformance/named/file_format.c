/* The file is glibc's: 32 bytes of value, waiters and sharing, with the mode less the umask. */
#include "blocked.h"
#include "named.h"
#include "objects.h"

static void check_file(int file, unsigned value, unsigned waiters) {
  unsigned words[9];
  RETURNS(32, pread(file, words, sizeof words, 0));
  RETURNS(value, words[0]);
  RETURNS(waiters, words[1]);
  RETURNS(128, words[2]);
}

int main(void) {
  struct stat status;
  choose_name();
  umask(027);
  sem_t *sem = create_named(1);
  int file = open(path, O_RDONLY);
  OK(fstat(file, &status));
  OK(sem_unlink(name));
  RETURNS(0640, status.st_mode & 0777);
  RETURNS(1, status.st_nlink);
  check_file(file, 1, 0);
  OK(sem_wait(sem));
  pthread_t waiter = start_blocked(wait_once, sem);
  check_file(file, 0, 1);
  OK(sem_post(sem));
  CHECK(join(waiter) == NULL);
  check_file(file, 0, 0);
}
