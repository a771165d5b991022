/* C11's threads, mutexes, conditions, call_once and thread-specific storage work together. */
#include "check.h"
#include <threads.h>

enum { THREADS = 4, ROUNDS = 100 };
static mtx_t lock;
static cnd_t turn_changed;
static tss_t key;
static once_flag once = ONCE_FLAG_INIT;
static atomic_int destroyed;
static int turn;

static void count(void *value) { destroyed += value == &turn; }
static void create_key(void) { RETURNS(thrd_success, tss_create(&key, count)); }

static int take_turns(void *id) {
  call_once(&once, create_key);
  RETURNS(thrd_success, tss_set(key, &turn));
  for (int round = 0; round < ROUNDS; round++) {
    RETURNS(thrd_success, mtx_lock(&lock));
    while (turn % THREADS != (long)id) RETURNS(thrd_success, cnd_wait(&turn_changed, &lock));
    turn++;
    RETURNS(thrd_success, cnd_broadcast(&turn_changed));
    RETURNS(thrd_success, mtx_unlock(&lock));
  }
  thrd_yield();
  CHECK(tss_get(key) == &turn && thrd_equal(thrd_current(), pthread_self()));
  if ((long)id % 2) thrd_exit(-(long)id);
  return -(long)id;
}

int main(void) {
  thrd_t threads[THREADS];
  RETURNS(thrd_success, mtx_init(&lock, mtx_plain));
  RETURNS(thrd_success, cnd_init(&turn_changed));
  for (long i = 0; i < THREADS; i++)
    RETURNS(thrd_success, thrd_create(&threads[i], take_turns, (void *)i));
  for (int i = 0, result; i < THREADS; i++) {
    RETURNS(thrd_success, thrd_join(threads[i], &result));
    RETURNS(-i, result);
  }
  CHECK(turn == THREADS * ROUNDS && destroyed == THREADS);
  tss_delete(key);
  cnd_destroy(&turn_changed);
  mtx_destroy(&lock);
}
