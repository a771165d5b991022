// 1 --entry=enter --exit=leave -- none: fails mutual exclusion
#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
int busy, counter;
void enter(void) {
  pthread_mutex_lock(&m);
  if (busy) pthread_cond_wait(&c, &m);
  busy = 1;
  pthread_mutex_unlock(&m);
}
void leave(void) {
  pthread_mutex_lock(&m);
  busy = 0;
  pthread_cond_signal(&c);
  pthread_mutex_unlock(&m);
}
void *worker(void *a) {
  enter();
  counter++;
  leave();
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  worker(0);
  pthread_join(t, 0);
}
