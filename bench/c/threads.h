// Starting, joining and timing a group of threads.
#pragma once

#include <pthread.h>

#include "measure.h"

// Each workload's state starts a cache line, so that the linker's layout favours no library.
#define CACHE_ALIGNED __attribute__((aligned(64)))

static inline pthread_t *start_threads(long count, void *(*body)(void *)) {
  pthread_t *threads = (pthread_t *)calloc(count, sizeof *threads);
  CHECK(threads != NULL);
  for (long i = 0; i < count; i++) CHECK(pthread_create(&threads[i], NULL, body, (void *)i) == 0);
  return threads;
}

// Returns the sum of the threads' results.
static inline long join_threads(long count, pthread_t *threads) {
  long sum = 0;
  for (long i = 0; i < count; i++) {
    void *result;
    CHECK(pthread_join(threads[i], &result) == 0);
    sum += (long)result;
  }
  free(threads);
  return sum;
}

// Times threads that each return how many operations they did.
static inline long time_threads(long count, void *(*body)(void *)) {
  start_clock();
  long operations = join_threads(count, start_threads(count, body));
  stop_clock();
  return operations;
}

static inline void *pause_briefly(void *unused) {
  struct timespec pause = {0, 20 * MILLISECOND};
  CHECK(nanosleep(&pause, NULL) == 0);
  return unused;
}

// glibc skips atomic instructions until a process has had a second thread, and goposix starts Go
// beside its first threads. Start-up has workloads of its own.
static inline void finish_starting(void) { join_threads(1, start_threads(1, pause_briefly)); }
