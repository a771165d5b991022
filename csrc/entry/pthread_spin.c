#include "system/host.h"

/* A holder that has not left after this many looks is probably not running. */
#define SPINS_BEFORE_YIELD 200

EXPORT int pthread_spin_init(pthread_spinlock_t *lock, int shared) {
  (void)shared;
  *lock = 0;
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init((void *)lock, recording_SpinLock, 0);
  return 0;
}

EXPORT int pthread_spin_destroy(pthread_spinlock_t *lock) {
  if (OBSERVED) gpx_observe_destroy((void *)lock);
  return 0;
}

static inline void spin(pthread_spinlock_t *lock) {
  for (unsigned spins = 1; !prim_SpinLock_TryLock((prim_SpinLock *)lock); spins++) {
    if (spins % SPINS_BEFORE_YIELD == 0)
      gpx_yield();
    else
      park_Pause();
  }
}

static NOINLINE void spin_observed(pthread_spinlock_t *lock) {
  if (!prim_SpinLock_TryLock((prim_SpinLock *)lock)) {
    gpx_observe_wait((void *)lock, recording_SpinLock);
    spin(lock);
    gpx_observe_end_of_wait(true);
  }
  gpx_observe_acquire((void *)lock, recording_SpinLock, TAKEN_PLAINLY);
}

EXPORT int pthread_spin_lock(pthread_spinlock_t *lock) {
  if (OBSERVED)
    OBSERVE_CALL(), spin_observed(lock);
  else
    spin(lock);
  return 0;
}

EXPORT int pthread_spin_trylock(pthread_spinlock_t *lock) {
  OBSERVE_CALL();
  bool taken = prim_SpinLock_TryLock((prim_SpinLock *)lock);
  if (OBSERVED && taken) gpx_observe_acquire((void *)lock, recording_SpinLock, TAKEN_OR_BACKS_OFF);
  if (OBSERVED && !taken) gpx_observe_failed_try((void *)lock, recording_SpinLock);
  return taken ? 0 : EBUSY;
}

EXPORT int pthread_spin_unlock(pthread_spinlock_t *lock) {
  if (OBSERVED) gpx_observe_release((void *)lock, recording_SpinLock);
  prim_SpinLock_Unlock((prim_SpinLock *)lock);
  return 0;
}
