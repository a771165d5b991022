/* A thread gets its argument and an identity, and its result reaches whoever joins it. */
#include "check.h"

enum { THREADS = 50 };
static pthread_t seen[THREADS];

static void *identify(void *id) {
  seen[(long)id] = pthread_self();
  pause_us(100);
  CHECK(pthread_equal(seen[(long)id], pthread_self()));
  if ((long)id % 2) pthread_exit(&seen[(long)id]);
  return &seen[(long)id];
}

static void *join_all(void *list) {
  pthread_t *threads = list;
  for (int i = 0; i < THREADS; i++) {
    CHECK(!pthread_equal(threads[i], pthread_self()));
    for (int other = 0; other < i; other++) CHECK(!pthread_equal(threads[i], threads[other]));
    CHECK(join(threads[i]) == &seen[i]);
    CHECK(pthread_equal(seen[i], threads[i]));
  }
  return NULL;
}

int main(void) { in_thread(join_all, start_threads(THREADS, identify)); }
