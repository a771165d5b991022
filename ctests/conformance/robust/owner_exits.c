/* After its owner's exit, every lock call gives EOWNERDEAD, and the mutex can be repaired. */
/* TEST: native */
#include "objects.h"

enum { WAYS = 3 };
static pthread_mutex_t locks[WAYS];

static void *lock_all(void *twice) {
  for (int i = 0; i < WAYS; i++) OK(pthread_mutex_lock(&locks[i]));
  if (twice) OK(pthread_mutex_lock(&locks[0]));
  return NULL;
}

static void check_recovery(int type, int protocol) {
  struct timespec never = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  for (int i = 0; i < WAYS; i++)
    INIT_MUTEX(&locks[i], .type = type, .robust = 1, .protocol = protocol);
  in_thread(lock_all, type == PTHREAD_MUTEX_RECURSIVE ? locks : NULL);
  RETURNS(EOWNERDEAD, pthread_mutex_lock(&locks[0]));
  RETURNS(EOWNERDEAD, pthread_mutex_trylock(&locks[1]));
  RETURNS(EOWNERDEAD, pthread_mutex_timedlock(&locks[2], &never));
  for (int i = 0; i < WAYS; i++) {
    RETURNS(EPERM, in_thread(unlock_only, &locks[i]));
    OK(pthread_mutex_consistent(&locks[i]));
    RETURNS(EINVAL, pthread_mutex_consistent(&locks[i]));
    OK(pthread_mutex_unlock(&locks[i]));
    OK(in_thread(trylock_once, &locks[i]));
    OK(pthread_mutex_destroy(&locks[i]));
  }
}

int main(void) {
  for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_INHERIT; protocol++) {
    check_recovery(PTHREAD_MUTEX_NORMAL, protocol);
    check_recovery(PTHREAD_MUTEX_RECURSIVE, protocol);
    check_recovery(PTHREAD_MUTEX_ERRORCHECK, protocol);
  }
}
