/* Binaries built with the <errno.h> of release 0.1.0 find errno through this function. */
/* TEST: no-glibc */
#include "crowd.h"

int *__goposix_errno(void);

static void *compare(void *unused) {
  RETURNS(-1, close(-1));
  RETURNS(EBADF, *__goposix_errno());
  meet();
  CHECK(__goposix_errno() == &errno);
  return unused;
}

int main(void) { run_threads(CROWD, compare); }
