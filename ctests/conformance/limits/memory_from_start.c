/* A program started under a tight "ulimit -v" still gets threads, and then EAGAIN. */
/* TEST: native */
/* TEST: leaves ulimit -v */
#include "exhaust.h"
#include <unistd.h>

int main(int argc, char **argv) {
  if (argc == 1) {
    set_limit(RLIMIT_STACK, 8 << 20);
    set_limit(RLIMIT_AS, 256 << 20);
    OK(execl(argv[0], argv[0], "limited", NULL));
  }
  int count = exhaust_threads();
  CHECK(count > 0 && count < MOST_THREADS);
}
