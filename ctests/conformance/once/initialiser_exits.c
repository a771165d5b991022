/* If the initialiser's thread exits, the next caller runs it again. */
#include "check.h"

static pthread_once_t once = PTHREAD_ONCE_INIT;
static atomic_int runs;

static void init(void) {
  pause_us(2000);
  if (++runs < 3) pthread_exit(NULL);
}

static void *use(void *unused) {
  OK(pthread_once(&once, init));
  RETURNS(3, runs);
  return unused;
}

int main(void) {
  run_threads(6, use);
  RETURNS(3, runs);
}
