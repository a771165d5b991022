// 0 -fno-asynchronous-unwind-tables -fno-unwind-tables -- exit: no bug found
// 0 -- exit: no bug found
#include "cases.h"

pthread_once_t once = PTHREAD_ONCE_INIT;
int runs;

static void init(void) {
  if (++runs == 1) pthread_exit(NULL);
}

static void *use(void *unused) {
  pthread_once(&once, init);
  assert(runs == 2);
  return unused;
}

int main(void) { both(use, use, NULL); }
