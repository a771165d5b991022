/* POSIX asks for this code, where glibc 2.44 gives ENOENT. */
/* TEST: no-glibc */
#include "check.h"

int main(void) {
  char name[254] = "/";
  memset(name + 1, 'x', sizeof name - 2);
  FAILS(ENAMETOOLONG, sem_unlink(name));
}
