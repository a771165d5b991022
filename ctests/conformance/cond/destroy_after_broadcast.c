/* Right after a broadcast, a condition variable may be destroyed and its memory reused. */
#include "waiters.h"

int main(void) {
  pthread_cond_t scribble;
  memset(&scribble, 0x5a, sizeof scribble);
  for (int round = 0; round < 20; round++) {
    pthread_t threads[WAITERS];
    OK(pthread_cond_init(&cond, NULL));
    for (int i = 0; i < WAITERS; i++) threads[i] = start_waiter(i);
    OK(pthread_mutex_lock(&lock));
    OK(pthread_cond_broadcast(&cond));
    OK(pthread_cond_destroy(&cond));
    memcpy(&cond, &scribble, sizeof cond);
    OK(pthread_mutex_unlock(&lock));
    for (int i = 0; i < WAITERS; i++) join(threads[i]);
    OK(memcmp(&cond, &scribble, sizeof cond));
  }
}
