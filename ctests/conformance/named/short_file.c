/* A file too short to be a semaphore gives an error, not a SIGBUS later, and is left alone. */
/* TEST: no-glibc */
#include "named.h"

int main(void) {
  int sizes[] = {0, 4, 31};
  for (int i = 0; i < LENGTH(sizes); i++) {
    choose_name();
    int file = open(path, O_CREAT | O_EXCL | O_RDWR, 0600);
    OK(ftruncate(file, sizes[i]));
    OPEN_FAILS(EINVAL, name, 0);
    OPEN_FAILS(EINVAL, name, O_CREAT, 0600, 1);
    RETURNS(sizes[i], lseek(file, 0, SEEK_END));
    OK(sem_unlink(name));
  }
}
