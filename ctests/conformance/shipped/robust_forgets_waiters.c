/* The thread that recovers a robust mutex still wakes the other waiters (glibc bug 20973). */
/* TEST: native */
#include "blocked.h"
#include "robust.h"

static pthread_mutex_t lock;
static sem_t may_die;

static void *hold_and_die(void *unused) {
  OK(pthread_mutex_lock(&lock));
  OK(sem_wait(&may_die));
  return unused;
}

int main(void) {
  OK(sem_init(&may_die, 0, 0));
  for (int round = 0; round < 4; round++) {
    pthread_t waiters[4];
    INIT_MUTEX(&lock, .robust = 1, .shared = round % 2);
    pthread_t owner = start_blocked(hold_and_die, NULL);
    for (int i = 0; i < LENGTH(waiters); i++) waiters[i] = start_blocked(lock_and_repair, &lock);
    OK(sem_post(&may_die));
    long results = round < 2 ? 0 : (long)lock_and_repair(&lock);
    for (int i = 0; i < LENGTH(waiters); i++) results += (long)join(waiters[i]);
    RETURNS(EOWNERDEAD, results); /* exactly one of them was told */
    join(owner);
  }
}
