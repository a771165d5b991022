/* A post to a shared semaphore wakes a waiter even if there are units for all of them. glibc before
 * 2.41 counts on that after a waiter is cancelled just as it is woken. */
#include "blocked.h"
#include "named.h"
#include "objects.h"

static void check(sem_t *sem) {
  for (int unheard = 1; unheard <= 3; unheard++) {
    pthread_t waiter = start_blocked(wait_once, sem);
    atomic_fetch_add((atomic_ullong *)sem, unheard); /* posts whose wake-ups were lost */
    OK(sem_post(sem));
    OK((long)join(waiter));
    for (int i = 0; i < unheard; i++) OK(sem_trywait(sem));
    RETURNS(0, value_of(sem));
  }
}

int main(void) {
  sem_t unnamed;
  OK(sem_init(&unnamed, 1, 0));
  check(&unnamed);

  choose_name();
  sem_t *named = create_named(0);
  OK(sem_unlink(name));
  check(named);
}
