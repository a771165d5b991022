/* Each post lets exactly one waiter through, and the value is 0 while any wait. */
#include "blocked.h"

enum { WAITERS = 5 };
static sem_t sem;
static atomic_int through;

static void *pass(void *unused) {
  OK(sem_wait(&sem));
  through++;
  return unused;
}

int main(void) {
  for (int shared = 0; shared < 2; shared++) {
    pthread_t threads[WAITERS];
    OK(sem_init(&sem, shared, 0));
    through = 0;
    for (int i = 0; i < WAITERS; i++) threads[i] = start_blocked(pass, NULL);
    RETURNS(0, value_of(&sem));
    OK(sem_post(&sem));
    AWAIT(through > 0);
    await_others_blocked();
    RETURNS(1, through);
    for (int i = 0; i < WAITERS; i++) OK(sem_post(&sem));
    for (int i = 0; i < WAITERS; i++) join(threads[i]);
    RETURNS(1, value_of(&sem));
    OK(sem_destroy(&sem));
  }
}
