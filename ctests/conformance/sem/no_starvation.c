/* Waiters get their turn although the poster waits again right after every post. */
/* TEST: no-glibc */
#include "blocked.h"

enum { WAITERS = 3, MOST_ROUNDS = 4 * WAITERS };
static sem_t sem;
static int served;

static void *wait_turn(void *unused) {
  OK(sem_wait(&sem));
  served++;
  OK(sem_post(&sem));
  return unused;
}

int main(void) {
  for (int trial = 0; trial < 5; trial++) {
    pthread_t waiters[WAITERS];
    OK(sem_init(&sem, 0, 0));
    served = 0;
    for (int i = 0; i < WAITERS; i++) waiters[i] = start_blocked(wait_turn, NULL);
    for (int round = 0; served < WAITERS; round++) {
      CHECK(round < MOST_ROUNDS);
      await_others_blocked();
      OK(sem_post(&sem));
      OK(sem_wait(&sem));
    }
    for (int i = 0; i < WAITERS; i++) join(waiters[i]);
  }
}
