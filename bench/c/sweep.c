// sweep PRIMITIVE THREADS INSIDE OUTSIDE MILLISECONDS
//
// Threads enter a critical section, compute INSIDE steps, leave, and compute OUTSIDE steps. A step
// takes about a nanosecond. Prints the run's figures as JSON.
#include <semaphore.h>

#include "threads.h"

enum { READS_PER_WRITE = 9 };

static struct CACHE_ALIGNED {
  pthread_mutex_t mutex;
  pthread_cond_t vacated;
  bool occupied;
  long entries;
} room = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, false, 0};
static sem_t semaphore CACHE_ALIGNED;
static pthread_rwlock_t rwlock CACHE_ALIGNED = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier CACHE_ALIGNED;
static long thread_count CACHE_ALIGNED, inside, outside;

// Not by the clock, which would count the time off the processor as work.
static void compute(long steps) {
  for (uint64_t x = 1; steps > 0; steps--) {
    x = x * 6364136223846793005U + 1;
    __asm__ volatile("" : "+r"(x));
  }
}

static void visit(void) {
  room.entries++;
  compute(inside);
}

// Each of these does one round, and returns how many entries that should have added.

static long with_mutex(long round) {
  (void)round;
  pthread_mutex_lock(&room.mutex);
  visit();
  pthread_mutex_unlock(&room.mutex);
  return 1;
}

static long with_semaphore(long round) {
  (void)round;
  sem_wait(&semaphore);
  visit();
  sem_post(&semaphore);
  return 1;
}

static long with_condition(long round) {
  (void)round;
  pthread_mutex_lock(&room.mutex);
  while (room.occupied) pthread_cond_wait(&room.vacated, &room.mutex);
  room.occupied = true;
  pthread_mutex_unlock(&room.mutex);
  visit();
  pthread_mutex_lock(&room.mutex);
  room.occupied = false;
  pthread_cond_signal(&room.vacated);
  pthread_mutex_unlock(&room.mutex);
  return 1;
}

static long with_rwlock(long round) {
  bool writes = round % (READS_PER_WRITE + 1) == READS_PER_WRITE;
  if (writes) {
    pthread_rwlock_wrlock(&rwlock);
    visit();
  } else {
    pthread_rwlock_rdlock(&rwlock);
    compute(inside);
  }
  pthread_rwlock_unlock(&rwlock);
  return writes;
}

static long (*do_round)(long round);
static long expected_entries;
static bool over;

// One thread starts the clock when all have started, and the first to see it run out stops it.
static void start_together(void) {
  if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD) start_clock();
  pthread_barrier_wait(&barrier);
}

static void *contend(void *unused) {
  (void)unused;
  long rounds = 0, entries = 0, rounds_per_look = 1 + 2000 / (20 + inside + outside);
  start_together();
  while (!__atomic_load_n(&over, __ATOMIC_RELAXED)) {
    entries += do_round(rounds++);
    compute(outside);
    if (rounds % rounds_per_look == 0 && now() > deadline &&
        !__atomic_exchange_n(&over, true, __ATOMIC_RELAXED))
      stop_clock();
  }
  __atomic_add_fetch(&expected_entries, entries, __ATOMIC_RELAXED);
  // A round that was unfinished when the clock stopped does not count.
  return (void *)(rounds > 1 ? rounds - 1 : 0);
}

// All threads compute OUTSIDE steps, and then one of them INSIDE steps.
static void *keep_step(void *unused) {
  (void)unused;
  long rounds = 0;
  for (start_together(); !over; rounds++) {
    compute(outside);
    if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD) {
      visit();
      expected_entries++;
      if ((over = now() > deadline)) stop_clock();
    }
    pthread_barrier_wait(&barrier);
  }
  CHECK(rounds == room.entries);
  return (void *)rounds;
}

int main(int count, char **arguments) {
  CHECK(count == 6);
  const char *name = arguments[1];
  thread_count = atol(arguments[2]), inside = atol(arguments[3]), outside = atol(arguments[4]);
  size = atol(arguments[5]);
  do_round = strcmp(name, "mutex") == 0       ? with_mutex
             : strcmp(name, "semaphore") == 0 ? with_semaphore
             : strcmp(name, "condition") == 0 ? with_condition
             : strcmp(name, "rwlock") == 0    ? with_rwlock
                                              : NULL;
  CHECK(do_round || strcmp(name, "barrier") == 0);
  CHECK(sem_init(&semaphore, 0, 1) == 0 && pthread_barrier_init(&barrier, NULL, thread_count) == 0);
  finish_starting();
  long rounds =
      join_threads(thread_count, start_threads(thread_count, do_round ? contend : keep_step));
  CHECK(room.entries == expected_entries);
  print_figures(rounds + 1);
}
