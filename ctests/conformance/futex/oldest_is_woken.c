/* A thread that has waited long is woken in the end, although another keeps coming back. */
#include "blocked.h"
#include "futex.h"

static int word;
static atomic_int old_one_is_woken, new_one_has_left;

static void *wait_long(void *unused) {
  OK(futex(&word, FUTEX_WAIT_PRIVATE, 0, NULL));
  old_one_is_woken = 1;
  return unused;
}

static void *keep_coming_back(void *turn) {
  while (!old_one_is_woken) {
    OK(sem_post(turn));
    OK(futex(&word, FUTEX_WAIT_PRIVATE, 0, NULL));
  }
  new_one_has_left = 1;
  return NULL;
}

int main(void) {
  sem_t turn;
  OK(sem_init(&turn, 0, 0));
  pthread_t old = start(wait_long, NULL);
  EVENTUALLY(syscall(SYS_futex, &word, FUTEX_REQUEUE_PRIVATE, 0, 1, &word, 0) == 1);
  pthread_t new = start(keep_coming_back, &turn);
  for (int wakes = 0; wakes < 64 && !old_one_is_woken; wakes++) {
    struct timespec limit = ms_from_now(CLOCK_REALTIME, SOON_MS);
    sem_timedwait(&turn, &limit);
    futex(&word, FUTEX_WAKE_PRIVATE, 1, NULL);
  }
  EVENTUALLY(old_one_is_woken);
  join(old);
  AWAIT(futex(&word, FUTEX_WAKE_PRIVATE, 1, NULL) >= 0 && new_one_has_left);
  join(new);
}
