// 1 --entry=enter --exit=leave -- none: data race on counter
#include <pthread.h>
#include <stdatomic.h>

atomic_int lock;
int counter;
void enter(void) {
  while (atomic_exchange_explicit(&lock, 1, memory_order_relaxed)) {
  }
}
void leave(void) { atomic_store_explicit(&lock, 0, memory_order_release); }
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
