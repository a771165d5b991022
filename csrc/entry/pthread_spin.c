#include "system/host.h"

/* A holder that has not left after this many looks is probably not running. */
#define SPINS_BEFORE_YIELD 200

EXPORT int pthread_spin_init(pthread_spinlock_t *lock, int shared) {
  (void)shared;
  *lock = 0;
  return 0;
}

EXPORT int pthread_spin_destroy(pthread_spinlock_t *lock) {
  (void)lock;
  return 0;
}

EXPORT int pthread_spin_lock(pthread_spinlock_t *lock) {
  for (unsigned spins = 1; !prim_SpinLock_TryLock((prim_SpinLock *)lock); spins++) {
    if (spins % SPINS_BEFORE_YIELD == 0)
      gpx_yield();
    else
      park_Pause();
  }
  return 0;
}

EXPORT int pthread_spin_trylock(pthread_spinlock_t *lock) {
  return prim_SpinLock_TryLock((prim_SpinLock *)lock) ? 0 : EBUSY;
}

EXPORT int pthread_spin_unlock(pthread_spinlock_t *lock) {
  prim_SpinLock_Unlock((prim_SpinLock *)lock);
  return 0;
}
