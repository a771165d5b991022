// 0 -- none: leaves out some reorderings that relaxed
// C11 and arm64 let the loads pass each other. Show that, or say that the proof leaves it out.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int data, ready;
void *publish(void *unused) {
  atomic_store_explicit(&data, 1, memory_order_release);
  atomic_store_explicit(&ready, 1, memory_order_release);
  return unused;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, publish, 0);
  if (atomic_load_explicit(&ready, memory_order_relaxed))
    assert(atomic_load_explicit(&data, memory_order_relaxed));
  pthread_join(t, 0);
}
