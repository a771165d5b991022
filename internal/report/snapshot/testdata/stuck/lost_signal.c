// says: Thread 1 "consumer" \(consume\), created at lost_signal.c:@create in main
// says: waits on condition variable queue\.not_empty \(local to main\)
// says: the main thread signalled it at lost_signal.c:@signal in main, but nobody was waiting
#include "../common.h"

struct queue {
  pthread_mutex_t lock;
  pthread_cond_t not_empty;
};

static void *consume(void *argument) {
  struct queue *queue = argument;
  pthread_setname_np(pthread_self(), "consumer");
  pthread_mutex_lock(&queue->lock);
  pthread_cond_wait(&queue->not_empty, &queue->lock);
  return NULL;
}

int main(void) {
  struct queue queue = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
  pthread_cond_signal(&queue.not_empty);      // @signal
  pthread_join(START(consume, &queue), NULL); // @create
}
