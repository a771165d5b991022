/* When the user may have no more kernel threads, pthread_create works or gives EAGAIN. */
/* TEST: native */
/* TEST: leaves ulimit -u */
#include "exhaust.h"
#include <unistd.h>

enum { NOBODY = 65534 };

int main(void) {
  if (geteuid() == 0 && setuid(NOBODY) != 0) SKIP("a user without privileges");
  set_limit(RLIMIT_NPROC, 1);
  exhaust_threads();
}
