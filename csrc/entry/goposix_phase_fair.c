#include "mechanism.h"

EXPORT int goposix_rwlock_init_phase_fair(pthread_rwlock_t *lock) {
  memset(lock, 0, sizeof *lock);
  int error = prim_RWLock_Init((prim_RWLock *)lock, prim_PhaseFair, false);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(lock, recording_RWLock, 0);
  return error;
}
