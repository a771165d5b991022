#include "system/host.h"
#include "system/notes.h"

#include <string.h>

EXPORT int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes) {
  int shared = PTHREAD_PROCESS_PRIVATE, kind = PTHREAD_RWLOCK_PREFER_READER_NP;
  if (attributes) {
    pthread_rwlockattr_getpshared(attributes, &shared);
    pthread_rwlockattr_getkind_np(attributes, &kind);
  }
  /* PTHREAD_RWLOCK_PREFER_WRITER_NP promises that a reader may lock again, so readers go first. */
  bool writers_first = kind == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
  memset(lock, 0, sizeof *lock);
  int error =
      prim_RWLock_Init((prim_RWLock *)lock, writers_first ? prim_PreferWriters : prim_PreferReaders,
                       shared == PTHREAD_PROCESS_SHARED);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(lock, recording_RWLock, 0);
  return error;
}

EXPORT int pthread_rwlock_destroy(pthread_rwlock_t *lock) {
  int error = prim_RWLock_Destroy((prim_RWLock *)lock);
  /* Reports must not take the caller for a reader of the next lock at this address. */
  while (error == 0 && gpx_forget_hold(lock, gpx_self())) continue;
  if (OBSERVED && !error) gpx_observe_destroy(lock);
  return error;
}

static inline int observe(int result, pthread_rwlock_t *lock, uint32_t role, uint32_t how) {
  if (OBSERVED && result == 0)
    gpx_observe_acquire(lock, recording_RWLock, role == prim_RWReader ? how | TAKEN_TO_READ : how);
  if (OBSERVED && result == EBUSY) gpx_observe_failed_try(lock, recording_RWLock);
  return result;
}

static inline int take_if_free(pthread_rwlock_t *lock, uint32_t role, uintptr_t site) {
  prim_Caller *self = gpx_self();
  int result = prim_RWLock_Lock((prim_RWLock *)lock, role, self, NULL);
  if (result == 0) gpx_note_rwlock((prim_RWLock *)lock, role, self, site);
  return result;
}

static inline int try_lock(pthread_rwlock_t *lock, uint32_t role, uintptr_t site) {
  return observe(take_if_free(lock, role, site), lock, role, TAKEN_OR_BACKS_OFF);
}

static NOINLINE int wait_for(prim_RWLock *lock, uint32_t role, gpx_deadline deadline,
                             uintptr_t site) {
  request_Request request;
  gpx_prepare(&request, request_RWLockLock, lock, deadline);
  request.Value = role;
  int result = gpx_block(&request, lock->Shared);
  if (result == 0) gpx_note_rwlock(lock, role, request.Caller, site);
  return result;
}

static inline int take(pthread_rwlock_t *lock, uint32_t role, gpx_deadline deadline,
                       uintptr_t site) {
  if (!gpx_valid_deadline(deadline)) return EINVAL;
  int result = take_if_free(lock, role, site);
  if (result == EBUSY) result = wait_for((prim_RWLock *)lock, role, deadline, site);
  return observe(result, lock, role, gpx_taken_by(deadline));
}

/* Flat: the calls that this saves pay for the tests of OBSERVED. */
EXPORT __attribute__((flatten)) int pthread_rwlock_rdlock(pthread_rwlock_t *lock) {
  return take(lock, prim_RWReader, FOREVER, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock) {
  return try_lock(lock, prim_RWReader, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_timedrdlock(pthread_rwlock_t *lock, const struct timespec *time) {
  return take(lock, prim_RWReader, (gpx_deadline){CLOCK_REALTIME, time}, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t clock,
                                      const struct timespec *time) {
  return take(lock, prim_RWReader, (gpx_deadline){clock, time}, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_wrlock(pthread_rwlock_t *lock) {
  return take(lock, prim_RWWriter, FOREVER, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_trywrlock(pthread_rwlock_t *lock) {
  return try_lock(lock, prim_RWWriter, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *time) {
  return take(lock, prim_RWWriter, (gpx_deadline){CLOCK_REALTIME, time}, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t clock,
                                      const struct timespec *time) {
  return take(lock, prim_RWWriter, (gpx_deadline){clock, time}, PROGRAM_SITE);
}

EXPORT int pthread_rwlock_unlock(pthread_rwlock_t *lock) {
  prim_Caller *self = gpx_self();
  gpx_forget_hold(lock, self);
  if (!OBSERVED) return prim_RWLock_Unlock((prim_RWLock *)lock, self);
  gpx_observe_release(lock, recording_RWLock);
  int error = prim_RWLock_Unlock((prim_RWLock *)lock, self);
  if (error) OBSERVE_CALL(), gpx_observe_mistake(snapshot_UnlockedUnheld, snapshot_Writes, lock);
  return error;
}
