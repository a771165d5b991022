// 1 -- several: data race on stop
// 1 -- several: the check met 3 more
// 1 -- several:   on counts[], at race_reports.c:
// 1 --ignore-race stop -- several: data race on hits
// 1 --ignore-race stop --ignore-race hits --ignore-race counts -- several: data race on shared->total
// 0 --ignore-race tally -- several: races were passed over on stop, hits, counts[], shared->total
// 1 --ignore-race left -- two_locks: holding mutex left
// 1 --ignore-race left -- two_locks: holding mutex right
// 1 -- readers: holding rwlock table for reading
// 1 -- one_side: holding semaphore gate
// 1 -- one_side: holding no lock
// 1 -- wrapped: take(&right);
#include "cases.h"

pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER, right = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
sem_t gate;
int stop, hits, counts[4];
struct {
  int total;
} * shared;

static void *tally(void *unused) {
  stop = 1;
  hits++;
  for (int i = 0; i < 4; i++) counts[i]++;
  shared->total++;
  return unused;
}

static void take(pthread_mutex_t *lock) { assert(pthread_mutex_lock(lock) == 0); }

static void *hit_with_left(void *unused) {
  take(&left);
  hits++;
  pthread_mutex_unlock(&left);
  return unused;
}

static void *hit_with_right(void *unused) {
  take(&right);
  hits++;
  pthread_mutex_unlock(&right);
  return unused;
}

static void *hit_as_reader(void *unused) {
  pthread_rwlock_rdlock(&table);
  hits++;
  pthread_rwlock_unlock(&table);
  return unused;
}

static void *hit_past_gate(void *unused) {
  sem_wait(&gate);
  hits++;
  sem_post(&gate);
  return unused;
}

static void *peek(void *unused) { return (void *)(long)hits; }

int main(int argc, char **argv) {
  sem_init(&gate, 0, 1);
  shared = calloc(1, sizeof *shared);
  if (IS("several")) both(tally, tally, NULL);
  if (IS("two_locks") || IS("wrapped")) both(hit_with_left, hit_with_right, NULL);
  if (IS("readers")) both(hit_as_reader, hit_as_reader, NULL);
  if (IS("one_side")) both(hit_past_gate, peek, NULL);
}
