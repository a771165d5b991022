// 1 --entry=enter --exit=leave --memory=tso -- none: fails mutual exclusion
// An acq_rel fence is no instruction on x86. Natively, both threads get in.
#include <pthread.h>
#include <stdatomic.h>

atomic_int wants[2], turn;
void enter(int i) {
  atomic_store_explicit(&wants[i], 1, memory_order_release);
  atomic_store_explicit(&turn, 1 - i, memory_order_release);
  atomic_thread_fence(memory_order_acq_rel);
  while (wants[1 - i] && turn != i) {
  }
}
void leave(int i) { wants[i] = 0; }
void *worker(void *i) {
  enter((long)i);
  leave((long)i);
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, (void *)1);
  worker(0);
  pthread_join(t, 0);
}
