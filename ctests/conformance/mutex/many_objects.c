/* Waiters on many neighbouring mutexes are each woken by their own mutex only. */
#include "blocked.h"

enum { COUNT = 600 };
static pthread_mutex_t locks[COUNT];
static atomic_int released[COUNT], arrived;

static void *wait_for_own(void *id) {
  arrived++;
  OK(pthread_mutex_lock(&locks[(long)id]));
  CHECK(released[(long)id]);
  return NULL;
}

int main(void) {
  for (int i = 0; i < COUNT; i++) OK(pthread_mutex_lock(&locks[i]));
  pthread_t *threads = start_threads(COUNT, wait_for_own);
  AWAIT(arrived == COUNT);
  await_others_blocked();
  for (int i = COUNT - 1; i >= 0; i--) {
    released[i] = 1;
    OK(pthread_mutex_unlock(&locks[i]));
  }
  join_threads(COUNT, threads);
}
