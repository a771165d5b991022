// says: thread 1 waits to lock mutex lock, which the main thread holds
#include "../common.h"

static pthread_mutex_t lock;
static pthread_cond_t never, waiting;

static void *waiter(void *unused) {
  pthread_mutex_lock(&lock);
  pthread_cond_signal(&waiting);
  struct timespec deadline = after_a_while();
  for (;; deadline = after_a_while()) pthread_cond_timedwait(&never, &lock, &deadline);
  return unused;
}

int main(void) {
  pthread_mutex_lock(&lock);
  pthread_t thread = START(waiter, 0);
  pthread_cond_wait(&waiting, &lock);
  pthread_join(thread, NULL);
}
