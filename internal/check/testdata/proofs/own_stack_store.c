// 1 --memory=tso -- none: assertion failed
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

int seen;
void *other(void *a) {
  atomic_int *wants = a;
  wants[1] = 1;
  seen = wants[0];
  return 0;
}
int main(void) {
  atomic_int wants[2] = {0, 0};
  pthread_t t;
  pthread_create(&t, 0, other, wants);
  atomic_store_explicit(&wants[0], 1, memory_order_release);
  int mine = wants[1];
  pthread_join(t, 0);
  assert(mine || seen);
}
