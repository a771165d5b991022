// When pthread_once's initialiser throws, the next caller runs it, and the thread that caught the
// exception can still exit (glibc bug 18435).
#include "check.h"

static pthread_once_t once = PTHREAD_ONCE_INIT;
static int runs;

static void init() {
  pause_us(2000);
  if (++runs < 5) throw runs;
}

static void *use(void *unused) {
  for (;;) try {
      OK(pthread_once(&once, init));
      RETURNS(5, runs);
      pthread_exit(unused);
    } catch (int) {
    }
}

int main() { run_threads(3, use); }
