/* The main thread can be cancelled while it is parked, and the process goes on without it. */
/* TEST: binds nothing */
#include "crowd.h"

static pthread_t main_thread;
static int cleaned;

static void clean(void *flag) { *(int *)flag = 1; }

static void *cancel_main(void *unused) {
  warm_up();
  OK(pthread_cancel(main_thread));
  CHECK(join(main_thread) == PTHREAD_CANCELED && cleaned);
  warm_up();
  return unused;
}

int main(void) {
  main_thread = pthread_self();
  pthread_cleanup_push(clean, &cleaned);
  start(cancel_main, NULL);
  for (;;) pause_us(20000);
  pthread_cleanup_pop(0);
}
