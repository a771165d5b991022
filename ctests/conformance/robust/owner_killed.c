/* A waiter gets EOWNERDEAD when the owning process is killed. */
/* TEST: native */
#include "blocked.h"
#include "child.h"
#include "robust.h"

static void *hold_for_ever(void *lock) {
  OK(pthread_mutex_lock(lock));
  pause();
  return NULL;
}

int main(void) {
  pthread_mutex_t *lock = map_page(MAP_SHARED);
  for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_INHERIT; protocol++) {
    INIT_MUTEX(lock, .shared = 1, .robust = 1, .protocol = protocol);
    pid_t owner = start_child(hold_for_ever, lock);
    AWAIT(trylock_once(lock) == (void *)EBUSY);
    pthread_t waiter = start_blocked(lock_and_repair, lock);
    OK(kill(owner, SIGKILL));
    RETURNS(EOWNERDEAD, (long)join(waiter));
    RETURNS(-SIGKILL, reap(owner));
    OK(in_child(lock_once, lock));
  }
}
