/* Each signal wakes exactly one waiter: the one that has waited longest. */
/* TEST: no-glibc */
#include "blocked.h"
#include "waiters.h"

int main(void) {
  pthread_t threads[WAITERS];
  for (int i = 0; i < WAITERS; i++) threads[i] = start_waiter(i);
  for (int i = 0; i < WAITERS; i++) {
    OK(pthread_cond_signal(&cond));
    AWAIT(woken > i);
    await_others_blocked();
    RETURNS(i + 1, woken);
    RETURNS(i, wake_order[i]);
    join(threads[i]);
  }
}
