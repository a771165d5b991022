// Uses each primitive, on the heap, for the memory checkers.
// usage: checked correct|use-after-free|deadlock
#include "common.h"

#include <string.h>

enum { THREADS = 4, ROUNDS = 1000 };

static struct {
  pthread_mutex_t lock;
  pthread_cond_t finished;
  pthread_rwlock_t table;
  pthread_barrier_t start;
  int count;
} * shared;
static sem_t turn;
static pthread_key_t key;

static void *work(void *misbehave) {
  int *own = calloc(1, sizeof *own);
  pthread_setspecific(key, own);
  if (misbehave) free(pthread_getspecific(key));
  pthread_barrier_wait(&shared->start);
  for (; *own < ROUNDS; ++*own) {
    sem_wait(&turn);
    pthread_rwlock_wrlock(&shared->table);
    pthread_mutex_lock(&shared->lock);
    if (++shared->count == THREADS * ROUNDS) pthread_cond_signal(&shared->finished);
    pthread_mutex_unlock(&shared->lock);
    pthread_rwlock_unlock(&shared->table);
    sem_post(&turn);
  }
  pthread_exit(NULL);
}

int main(int argc, char **argv) {
  const char *way = argv[argc - 1];
  shared = malloc(sizeof *shared);
  shared->count = 0;
  pthread_mutex_init(&shared->lock, NULL);
  pthread_cond_init(&shared->finished, NULL);
  pthread_rwlock_init(&shared->table, NULL);
  pthread_barrier_init(&shared->start, NULL, THREADS);
  sem_init(&turn, 0, strcmp(way, "deadlock") ? 2 : 0);
  pthread_key_create(&key, free);

  pthread_t threads[THREADS];
  for (long i = 0; i < THREADS; i++) threads[i] = START(work, i == 0 && *way == 'u' ? "" : NULL);
  pthread_mutex_lock(&shared->lock);
  while (shared->count < THREADS * ROUNDS) pthread_cond_wait(&shared->finished, &shared->lock);
  pthread_mutex_unlock(&shared->lock);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  usleep(A_WHILE_US); // so that the watcher's searches are checked too
  printf("%d\n", shared->count);
  free(shared);
}
