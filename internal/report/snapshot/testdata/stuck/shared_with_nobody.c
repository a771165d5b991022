// A semaphore marked as shared, in memory that no other process can reach.
// says: waits on semaphore ready
// says: no thread has ever taken it
// never: other processes
#include "../common.h"

static sem_t ready;

static void *waiter(void *unused) {
  sem_wait(&ready);
  return unused;
}

int main(void) {
  sem_init(&ready, 1, 0);
  pthread_join(START(waiter, 0), NULL);
}
