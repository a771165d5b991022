// The last philosopher's second fork is one past the array.
#include <pthread.h>
#include <semaphore.h>

sem_t forks[4];
long neighbour[8];

static void *dine(void *unused) {
  volatile int last = 3;
  sem_init(&forks[last + 1], 0, 0);
  sem_wait(&forks[last + 1]);
  return unused;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, dine, NULL);
  return pthread_join(thread, NULL);
}
