/* A thread that exits inside nested initialisers gives up both controls, each before the cleanup
 * handlers outside it run, even if the unwinder cannot pass its frames. */
/* TEST: flags -fno-asynchronous-unwind-tables -fno-unwind-tables */
#include "check.h"

static pthread_once_t outer = PTHREAD_ONCE_INIT, inner = PTHREAD_ONCE_INIT;
static int retries;

static void retry(void) { retries++; }
static void retry_inner(void *unused) { (void)unused, OK(pthread_once(&inner, retry)); }
static void leave(void) { pthread_exit(&retries); }

static void nest(void) {
  pthread_cleanup_push(retry_inner, NULL);
  pthread_once(&inner, leave);
  pthread_cleanup_pop(0);
}

static void *use(void *unused) {
  pthread_once(&outer, nest);
  return unused;
}

int main(void) {
  CHECK(join(start(use, NULL)) == &retries);
  RETURNS(1, retries);
  OK(pthread_once(&inner, retry));
  OK(pthread_once(&outer, retry));
  RETURNS(2, retries);
}
