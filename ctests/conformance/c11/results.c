/* C11's calls report busy locks and timeouts in their own codes. */
#include "check.h"
#include <threads.h>

static mtx_t lock;
static cnd_t cond;
static int done;

static int fail_to_lock(void *unused) {
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  (void)unused;
  RETURNS(thrd_busy, mtx_trylock(&lock));
  return mtx_timedlock(&lock, &soon);
}

static int finish(void *unused) {
  (void)unused;
  OK(thrd_sleep(&(struct timespec){0, 1000}, NULL));
  RETURNS(thrd_success, mtx_lock(&lock));
  done = 1;
  RETURNS(thrd_success, cnd_signal(&cond));
  return mtx_unlock(&lock);
}

int main(void) {
  thrd_t thread;
  int result;
  RETURNS(thrd_success, mtx_init(&lock, mtx_timed | mtx_recursive));
  RETURNS(thrd_success, cnd_init(&cond));
  for (int i = 0; i < 2; i++) RETURNS(thrd_success, mtx_lock(&lock));
  RETURNS(thrd_success, mtx_unlock(&lock));
  RETURNS(thrd_success, thrd_create(&thread, fail_to_lock, NULL));
  RETURNS(thrd_success, thrd_join(thread, &result));
  RETURNS(thrd_timedout, result);
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(thrd_timedout, cnd_timedwait(&cond, &lock, &soon));
  RETURNS(thrd_success, thrd_create(&thread, finish, NULL));
  RETURNS(thrd_success, thrd_detach(thread));
  while (!done) RETURNS(thrd_success, cnd_wait(&cond, &lock));
}
