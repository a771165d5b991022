/* Go starts beside the program, which never sees it take a descriptor or change their limit. */
/* An emulator shares the descriptors, and its own malloc opens a file as threads start. */
/* TEST: native */
#include "crowd.h"
#include <sys/resource.h>

static atomic_int go_is_up;

/* It must not count kernel threads, for that opens a file. */
static void *start_go(void *unused) {
  pause_us(10000);
  run_threads(CROWD, do_nothing);
  go_is_up = 1;
  return unused;
}

int main(void) {
  struct rlimit limit, seen;
  OK(getrlimit(RLIMIT_NOFILE, &limit));
  limit.rlim_cur = 100;
  OK(setrlimit(RLIMIT_NOFILE, &limit));
  OK(close(0)); /* Go would open /dev/null in its place */
  pthread_t starter = start(start_go, NULL);
  for (int last = 0; !last;) {
    last = go_is_up;
    RETURNS(0, dup(2));
    RETURNS(3, dup(2));
    OK(close(0));
    OK(close(3));
    OK(getrlimit(RLIMIT_NOFILE, &seen));
    RETURNS(limit.rlim_cur, seen.rlim_cur);
    limit.rlim_cur ^= 1;
    OK(setrlimit(RLIMIT_NOFILE, &limit));
  }
  join(starter);
  warm_up();
}
