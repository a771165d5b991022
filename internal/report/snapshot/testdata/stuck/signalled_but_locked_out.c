// says: thread 1 waits to lock mutex lock, which the main thread holds
// says: the main thread waits for thread 1 to end
#include "../common.h"

static pthread_mutex_t lock;
static pthread_cond_t go, waiting;

static void *waiter(void *unused) {
  pthread_mutex_lock(&lock);
  pthread_cond_signal(&waiting);
  pthread_cond_wait(&go, &lock);
  return unused;
}

int main(void) {
  pthread_mutex_lock(&lock);
  pthread_t thread = START(waiter, 0);
  pthread_cond_wait(&waiting, &lock);
  pthread_cond_signal(&go);
  pthread_join(thread, NULL);
}
