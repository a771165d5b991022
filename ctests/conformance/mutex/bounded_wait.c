/* A waiter gets the mutex although its holder takes it again right after every unlock. */
/* TEST: no-glibc */
#include "blocked.h"

enum { WAITERS = 3, MOST_ROUNDS = 4 * WAITERS };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int served;

static void *wait_turn(void *unused) {
  OK(pthread_mutex_lock(&lock));
  served++;
  OK(pthread_mutex_unlock(&lock));
  return unused;
}

int main(void) {
  for (int trial = 0; trial < 5; trial++) {
    pthread_t waiters[WAITERS];
    OK(pthread_mutex_lock(&lock));
    served = 0;
    for (int i = 0; i < WAITERS; i++) waiters[i] = start_blocked(wait_turn, NULL);
    for (int round = 0; served < WAITERS; round++) {
      CHECK(round < MOST_ROUNDS);
      await_others_blocked(); /* takes over a millisecond */
      OK(pthread_mutex_unlock(&lock));
      OK(pthread_mutex_lock(&lock));
    }
    OK(pthread_mutex_unlock(&lock));
    for (int i = 0; i < WAITERS; i++) join(waiters[i]);
  }
}
