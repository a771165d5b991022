/* The initialiser runs once, may block or nest, and has finished when any caller returns. */
#include "check.h"

static pthread_once_t outer = PTHREAD_ONCE_INIT, inner = PTHREAD_ONCE_INIT;
static atomic_int outer_runs, inner_runs;

static void init_inner(void) { inner_runs++; }

static void init_outer(void) {
  pause_us(10000);
  OK(pthread_once(&inner, init_inner));
  outer_runs++;
}

static void *use(void *unused) {
  OK(pthread_once(&outer, init_outer));
  CHECK(outer_runs == 1 && inner_runs == 1);
  return unused;
}

int main(void) {
  run_threads(20, use);
  use(NULL);
}
