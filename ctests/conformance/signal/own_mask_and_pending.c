/* Each thread keeps its own mask and pending set across waits. Those of an ended one are dropped.
 */
/* TEST: binds nothing */
#include "crowd.h"
#include "handler.h"

static const int signals[] = {SIGUSR1, SIGUSR2, SIGHUP, SIGCHLD, SIGPROF, SIGURG, SIGPIPE};
static pthread_t ids[CROWD];
static _Thread_local volatile long caught;

static void note(int number) { caught += 1L << number; }

/* Bit i of a thread's number says whether it blocks signals[i]. */
static void *keep_own(void *argument) {
  long id = (long)argument, all = 0, blocked = 0;
  ids[id] = pthread_self();
  for (int i = 0; i < LENGTH(signals); i++) {
    CHECK(!is_blocked(signals[i]) && !is_pending(signals[i]));
    all |= 1L << signals[i];
    if (id >> i & 1) change_mask(SIG_BLOCK, signals[i]), blocked |= 1L << signals[i];
  }
  meet();
  for (int i = 0; i < LENGTH(signals); i++) OK(pthread_kill(ids[(id + 1) % CROWD], signals[i]));
  meet();
  EVENTUALLY(caught == (all & ~blocked));
  for (int i = 0; i < LENGTH(signals); i++) {
    pause_us(20);
    RETURNS(id >> i & 1, is_blocked(signals[i]));
    RETURNS(id >> i & 1, is_pending(signals[i]));
  }
  if (id % 3 == 0) return NULL;
  for (int i = 0; i < LENGTH(signals); i++) {
    if (id >> i & 1) OK(pthread_kill(pthread_self(), signals[i])); /* merges with the first */
    change_mask(SIG_UNBLOCK, signals[i]);
    CHECK(caught >> signals[i] & 1);
  }
  RETURNS(all, caught);
  return NULL;
}

int main(void) {
  for (int i = 0; i < LENGTH(signals); i++) install(signals[i], note, 0);
  for (int round = 0; round < 2; round++) run_threads(CROWD, keep_own);
  RETURNS(0, caught);
}
