#include <assert.h>
#include <pthread.h>

long double sum;
void *worker(void *a) {
  sum += 0.5L;
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  worker(0);
  pthread_join(t, 0);
  assert(sum == 1);
}
