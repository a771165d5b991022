/* When pthread_once's initialiser is cancelled, a waiting caller runs it (glibc bug 18435). */
#include "blocked.h"

static pthread_once_t once = PTHREAD_ONCE_INIT;
static atomic_int runs;

static void init(void) {
  if (++runs == 1) pause_us(NEVER_MS * 1000L);
}

static void *use(void *unused) {
  OK(pthread_once(&once, init));
  return unused;
}

int main(void) {
  pthread_t first = start_blocked(use, NULL), second = start_blocked(use, NULL);
  OK(pthread_cancel(first));
  CHECK(join(first) == PTHREAD_CANCELED && join(second) == NULL);
  use(NULL);
  RETURNS(2, runs);
}
