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
  return prim_RWLock_Init((prim_RWLock *)lock,
                          writers_first ? prim_PreferWriters : prim_PreferReaders,
                          shared == PTHREAD_PROCESS_SHARED);
}

EXPORT int pthread_rwlock_destroy(pthread_rwlock_t *lock) {
  int error = prim_RWLock_Destroy((prim_RWLock *)lock);
  /* Reports must not take the caller for a reader of the next lock at this address. */
  while (error == 0 && gpx_forget_hold(lock, gpx_self())) continue;
  return error;
}

static inline int try_lock(pthread_rwlock_t *lock, uint32_t role, uintptr_t site) {
  prim_Caller *self = gpx_self();
  int result = prim_RWLock_Lock((prim_RWLock *)lock, role, self, NULL);
  if (result == 0) gpx_note_rwlock((prim_RWLock *)lock, role, self, site);
  return result;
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
  int result = try_lock(lock, role, site);
  return result == EBUSY ? wait_for((prim_RWLock *)lock, role, deadline, site) : result;
}

EXPORT int pthread_rwlock_rdlock(pthread_rwlock_t *lock) {
  return take(lock, prim_RWReader, FOREVER, CALL_SITE);
}

EXPORT int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock) {
  return try_lock(lock, prim_RWReader, CALL_SITE);
}

EXPORT int pthread_rwlock_timedrdlock(pthread_rwlock_t *lock, const struct timespec *time) {
  return take(lock, prim_RWReader, (gpx_deadline){CLOCK_REALTIME, time}, CALL_SITE);
}

EXPORT int pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t clock,
                                      const struct timespec *time) {
  return take(lock, prim_RWReader, (gpx_deadline){clock, time}, CALL_SITE);
}

EXPORT int pthread_rwlock_wrlock(pthread_rwlock_t *lock) {
  return take(lock, prim_RWWriter, FOREVER, CALL_SITE);
}

EXPORT int pthread_rwlock_trywrlock(pthread_rwlock_t *lock) {
  return try_lock(lock, prim_RWWriter, CALL_SITE);
}

EXPORT int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *time) {
  return take(lock, prim_RWWriter, (gpx_deadline){CLOCK_REALTIME, time}, CALL_SITE);
}

EXPORT int pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t clock,
                                      const struct timespec *time) {
  return take(lock, prim_RWWriter, (gpx_deadline){clock, time}, CALL_SITE);
}

EXPORT int pthread_rwlock_unlock(pthread_rwlock_t *lock) {
  prim_Caller *self = gpx_self();
  gpx_forget_hold(lock, self);
  return prim_RWLock_Unlock((prim_RWLock *)lock, self);
}
