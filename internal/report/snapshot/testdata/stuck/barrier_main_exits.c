// says: all 2 threads are blocked
// says: Threads 1, 2 \(arrive\).*\n +wait at barrier gate\n
// says: 2 of the 3 threads that it needs have arrived
// never: main thread
#include "../common.h"

static pthread_barrier_t gate;

static void *arrive(void *unused) {
  pthread_barrier_wait(&gate);
  return unused;
}

int main(void) {
  pthread_barrier_init(&gate, NULL, 3);
  for (int i = 0; i < 2; i++) START(arrive, 0);
  usleep(A_WHILE_US); // the watcher is asleep by the time that the last running thread ends
  pthread_exit(NULL);
}
