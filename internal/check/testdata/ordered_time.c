// 1 -- generous: check it with --time=ordered
// 0 --time=ordered -- generous: every schedule was covered, with these arguments, ordered time
// 0 --time=ordered -- long_work: no bug found
// 0 --time=ordered -- guarded: no bug found
// 0 --time=ordered -- spinner: it polls while it waits for time to pass
// 0 --time=ordered -- in_order: every schedule was covered
// 1 --time=ordered -- together: assertion failed
// 1 --time=ordered --exhaustive -- together: assertion failed
// 1 --time=ordered --exhaustive -- held_back: assertion failed
// 0 --time=ordered --schedules=20 -- fed: no bug found
// 1 --time=ordered -- starved: assertion failed: now() - last_meal <= patience
#include "cases.h"

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
sem_t finished;
_Atomic int done, order;
int rounds = 1;
long last_meal, patience;

static long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static void *work(void *unused) {
  for (int i = 0; i < rounds; i++) continue; // it looks like a loop that waits
  done = 1;
  sem_post(&finished);
  return unused;
}

static void *spin(void *unused) {
  while (!done) continue;
  return unused;
}

static void *wake_after(void *seconds) {
  sleep((long)seconds);
  order = order * 10 + 1;
  return NULL;
}

static void *sleep_with_lock(void *seconds) {
  pthread_mutex_lock(&lock);
  sleep((long)seconds);
  order++;
  pthread_mutex_unlock(&lock);
  return NULL;
}

static void *eat(void *unused) {
  for (int meal = 0; meal < 2; meal++) {
    for (long start = now(); now() - start < 40;) continue;
    pthread_mutex_lock(&lock);
    last_meal = now();
    pthread_mutex_unlock(&lock);
  }
  done = 1;
  return unused;
}

static void *watch(void *unused) {
  while (!done) {
    pthread_mutex_lock(&lock);
    assert(now() - last_meal <= patience);
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

int main(int argc, char **argv) {
  sem_init(&finished, 0, 0);
  if (IS("long_work")) rounds = 6000;
  if (IS("generous") || IS("long_work") || IS("guarded")) {
    struct timespec limit = {now() / 1000 + 10, 0};
    pthread_t worker = start(work, NULL);
    assert(IS("guarded") ? sem_timedwait(&finished, &limit) == 0 : sleep(10) == 0 && done);
    join(worker);
  }
  if (IS("spinner")) {
    pthread_t spinner = start(spin, NULL);
    sleep(1);
    done = 1;
    join(spinner);
  }
  if (IS("in_order") || IS("together")) {
    pthread_t other = start(wake_after, (void *)(IS("together") ? 2L : 1L));
    sleep(2);
    assert(order == 1);
    join(other);
  }
  if (IS("held_back")) {
    pthread_t slow = start(sleep_with_lock, (void *)3), quick = start(sleep_with_lock, (void *)1);
    sleep(2);
    assert(order == 0);
    join(slow), join(quick);
  }
  if (IS("fed") || IS("starved")) {
    last_meal = now(), patience = IS("fed") ? 41 : 38;
    both(eat, watch, NULL);
  }
}
