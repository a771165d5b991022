// says: 4 threads wait for each other in a cycle
// says: thread 1 waits to write rwlock table, which thread 2 holds
// says: thread 2 waits on semaphore token, which thread 3 took last
// says: thread 3 waits for thread 4 to end
// says: thread 4 waits to lock mutex lock, which thread 1 holds
// never: semaphore empty|(?s:goposix: .*goposix: )
#include "../common.h"

static pthread_mutex_t lock;
static pthread_rwlock_t table;
static sem_t token, empty;
static pthread_barrier_t ready;
static pthread_t fourth;

static void *take_part(void *argument) {
  long part = (long)argument;
  if (part == 1) pthread_mutex_lock(&lock);
  if (part == 2) pthread_rwlock_rdlock(&table);
  if (part == 3) sem_wait(&token);
  pthread_barrier_wait(&ready);
  if (part == 1) pthread_rwlock_wrlock(&table);
  if (part == 2) sem_wait(&token);
  if (part == 3) pthread_join(fourth, NULL);
  if (part == 4) pthread_mutex_lock(&lock);
  return NULL;
}

// Waits for a slow consumer, which is no cycle.
static void *produce(void *unused) {
  while (sem_wait(&empty) == 0) continue;
  return unused;
}

int main(void) {
  sem_init(&token, 0, 1);
  sem_init(&empty, 0, 1);
  pthread_barrier_init(&ready, NULL, 5);
  for (long part = 1; part <= 4; part++) fourth = START(take_part, part);
  START(produce, 0);
  pthread_barrier_wait(&ready);
  getchar();
}
