#include "mechanism.h"

EXPORT int goposix_rwlock_init_phase_fair(pthread_rwlock_t *lock) {
  memset(lock, 0, sizeof *lock);
  return prim_RWLock_Init((prim_RWLock *)lock, prim_PhaseFair, false);
}
