/* When main calls pthread_exit, its handlers and destructors run, and it can be joined. */
#include "check.h"

static pthread_t main_thread;
static atomic_int cleanups, joined;

static void count(void *unused) {
  (void)unused;
  cleanups++;
}

static void *outlive_main(void *unused) {
  CHECK(join(main_thread) == &main_thread);
  RETURNS(2, cleanups);
  joined = 1;
  return unused;
}

static void verify(void) { CHECK(joined); }

int main(void) {
  pthread_key_t key;
  main_thread = pthread_self();
  atexit(verify);
  OK(pthread_key_create(&key, count));
  OK(pthread_setspecific(key, "value"));
  OK(pthread_detach(start(outlive_main, NULL)));
  pthread_cleanup_push(count, NULL);
  pthread_exit(&main_thread);
  pthread_cleanup_pop(0);
}
