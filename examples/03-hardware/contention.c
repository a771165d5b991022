// A spin lock, a mutex and an atomic, each guarding a counter under low, moderate and high
// contention. The less that threads do between two updates, the more often they meet.
// "goposix profile" shows how many had to wait, and for how long.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

enum { THREADS = 4, STEPS_EACH = 16000000, STEPS_PER_UPDATE = 200 };

struct level {
  const char *name;
  int steps_between;
  pthread_spinlock_t spin;
  pthread_mutex_t mutex;
};

static struct level low = {.name = "low", .steps_between = 20000};
static struct level moderate = {.name = "moderate", .steps_between = 1000};
static struct level high = {.name = "high", .steps_between = 0};

static long counter;
static atomic_long atomic_counter;

static void compute(int steps) {
  for (volatile int step = 0; step < steps; step++) continue;
}

static long rounds(const struct level *level) {
  return STEPS_EACH / (level->steps_between + STEPS_PER_UPDATE);
}

static void *with_spin_lock(void *argument) {
  struct level *level = argument;
  for (long i = 0; i < rounds(level); i++) {
    compute(level->steps_between);
    pthread_spin_lock(&level->spin);
    compute(STEPS_PER_UPDATE);
    counter++;
    pthread_spin_unlock(&level->spin);
  }
  return NULL;
}

static void *with_mutex(void *argument) {
  struct level *level = argument;
  for (long i = 0; i < rounds(level); i++) {
    compute(level->steps_between);
    pthread_mutex_lock(&level->mutex);
    compute(STEPS_PER_UPDATE);
    counter++;
    pthread_mutex_unlock(&level->mutex);
  }
  return NULL;
}

// Nobody waits here, but a thread whose value is out of date must do its update again.
static void *with_atomic(void *argument) {
  struct level *level = argument;
  for (long i = 0; i < rounds(level); i++) {
    compute(level->steps_between);
    long seen = atomic_counter;
    do {
      compute(STEPS_PER_UPDATE);
    } while (!atomic_compare_exchange_strong(&atomic_counter, &seen, seen + 1));
  }
  return NULL;
}

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static void measure(void *(*work)(void *), struct level *level) {
  pthread_t threads[THREADS];
  counter = atomic_counter = 0;
  double start = milliseconds();
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, level);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  printf(" %8.1f ms", milliseconds() - start);
  assert(counter + atomic_counter == THREADS * rounds(level));
}

int main(void) {
  struct level *levels[] = {&low, &moderate, &high};
  printf("%-10s %11s %11s %11s\n", "contention", "spin lock", "mutex", "atomic");
  for (int i = 0; i < 3; i++) {
    pthread_spin_init(&levels[i]->spin, PTHREAD_PROCESS_PRIVATE);
    pthread_mutex_init(&levels[i]->mutex, NULL);
    printf("%-10s", levels[i]->name);
    measure(with_spin_lock, levels[i]);
    measure(with_mutex, levels[i]);
    measure(with_atomic, levels[i]);
    printf("\n");
  }
}
