#include "system/host.h"
#include "system/notes.h"

#include <sched.h>
#include <string.h>
#include <sys/single_threaded.h>

static int kind_of(const pthread_mutexattr_t *attributes) {
  int type, shared, robust, protocol, ceiling;
  pthread_mutexattr_gettype(attributes, &type);
  pthread_mutexattr_getpshared(attributes, &shared);
  pthread_mutexattr_getrobust(attributes, &robust);
  pthread_mutexattr_getprotocol(attributes, &protocol);
  int kind = type & prim_MutexTypeMask;
  if (shared == PTHREAD_PROCESS_SHARED) kind |= prim_MutexShared;
  if (robust == PTHREAD_MUTEX_ROBUST) kind |= prim_MutexRobust;
  if (protocol == PTHREAD_PRIO_INHERIT) kind |= prim_MutexInherit;
  if (protocol == PTHREAD_PRIO_PROTECT) {
    pthread_mutexattr_getprioceiling(attributes, &ceiling);
    kind |= prim_MutexProtect | ceiling << prim_MutexCeilingShift;
  }
  return kind;
}

EXPORT int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) {
  int kind = attributes ? kind_of(attributes) : prim_MutexNormal;
  if ((kind & prim_MutexRobust) && (kind & prim_MutexProtect)) return ENOTSUP; /* as on glibc */
  memset(mutex, 0, sizeof *mutex);
  prim_Mutex_Init((prim_Mutex *)mutex, kind);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(mutex, recording_Mutex, 0);
  return 0;
}

EXPORT int pthread_mutex_destroy(pthread_mutex_t *mutex) {
  int error = prim_Mutex_Destroy((prim_Mutex *)mutex);
  if (OBSERVED && !error) gpx_observe_destroy(mutex);
  return error;
}

prim_Caller *gpx_mutex_caller(prim_Mutex *mutex) {
  prim_Caller *self = gpx_self();
  if (RELAXED(mutex->Kind) & prim_MutexKernelKinds) gpx_bind_kernel_thread(self);
  return self;
}

static inline int note_site(prim_Mutex *mutex, int result, prim_Caller *self, uintptr_t site,
                            uint32_t how) {
  if (result == 0 || result == EOWNERDEAD) {
    gpx_note_mutex(mutex, self, site);
    if (OBSERVED) gpx_observe_acquire(mutex, recording_Mutex, how);
  } else if (result == EINVAL && gpx_warn_of_bad_mutex) {
    gpx_warn_of_bad_mutex(mutex);
  }
  return result;
}

static int try_lock(prim_Mutex *mutex, uintptr_t site, uint32_t how) {
  prim_Caller *self = gpx_mutex_caller(mutex);
  return note_site(mutex, prim_Mutex_Lock(mutex, self, NULL), self, site, how);
}

int gpx_mutex_trylock(prim_Mutex *mutex, uintptr_t site) {
  int result = try_lock(mutex, site, TAKEN_OR_BACKS_OFF);
  if (OBSERVED && result == EBUSY) gpx_observe_failed_try(mutex, recording_Mutex);
  return result;
}

NOINLINE int gpx_mutex_lock(prim_Mutex *mutex, gpx_deadline deadline, uintptr_t site) {
  if (!gpx_valid_clock(deadline.clock)) return EINVAL;
  int result = try_lock(mutex, site, gpx_taken_by(deadline));
  if (result != EBUSY) return result;

  /* A bad time is an error only for a call that would wait. */
  static const struct timespec past;
  bool valid = gpx_valid_deadline(deadline);
  request_Request request;
  gpx_prepare(&request, request_MutexLock, mutex,
              valid ? deadline : (gpx_deadline){deadline.clock, &past});
  result = note_site(mutex, gpx_block(&request, gpx_mutex_in_kernel(mutex)), request.Caller, site,
                     gpx_taken_by(deadline));
  return result == ETIMEDOUT && !valid ? EINVAL : result;
}

NOINLINE int gpx_mutex_unlock(prim_Mutex *mutex) {
  prim_Caller *self = gpx_mutex_caller(mutex);
  gpx_forget_mutex(mutex, self);
  if (OBSERVED && !watch_MutexFault(RELAXED(mutex->Kind)))
    gpx_observe_release(mutex, recording_Mutex);
  return prim_Mutex_Unlock(mutex, self);
}

/* Whether the fast paths serve, in one test. */
static inline bool is_plain(prim_Mutex *mutex) {
  return (RELAXED(mutex->Kind) | (uint32_t)OBSERVED) == prim_MutexNormal;
}

EXPORT int pthread_mutex_lock(pthread_mutex_t *object) {
  prim_Mutex *mutex = (prim_Mutex *)object;
  prim_Caller *self = gpx_current;
  if (!LIKELY(self && is_plain(mutex))) return gpx_mutex_lock(mutex, FOREVER, PROGRAM_SITE);
  if (__libc_single_threaded && mutex->State == 0)
    mutex->State = prim_MutexLocked;
  else if (!prim_Mutex_TryAcquire(mutex))
    return gpx_mutex_lock(mutex, FOREVER, CALL_SITE);
  __atomic_store_n(&mutex->Owner, self->Number, __ATOMIC_RELAXED);
  mutex->Site = CALL_SITE;
  return 0;
}

EXPORT int pthread_mutex_unlock(pthread_mutex_t *object) {
  prim_Mutex *mutex = (prim_Mutex *)object;
  if (!LIKELY(is_plain(mutex))) return gpx_mutex_unlock(mutex);
  __atomic_store_n(&mutex->Owner, 0, __ATOMIC_RELAXED);
  if (__libc_single_threaded && mutex->State == prim_MutexLocked) /* a handler may have a waiter */
    mutex->State = 0;
  else
    prim_Mutex_Release(mutex);
  return 0;
}

EXPORT int pthread_mutex_trylock(pthread_mutex_t *mutex) {
  return gpx_mutex_trylock((prim_Mutex *)mutex, PROGRAM_SITE);
}

EXPORT int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *time) {
  return gpx_mutex_lock((prim_Mutex *)mutex, (gpx_deadline){CLOCK_REALTIME, time}, PROGRAM_SITE);
}

EXPORT int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *time) {
  return gpx_mutex_lock((prim_Mutex *)mutex, (gpx_deadline){clock, time}, PROGRAM_SITE);
}

EXPORT int pthread_mutex_consistent(pthread_mutex_t *mutex) {
  return prim_Mutex_MarkConsistent((prim_Mutex *)mutex);
}

EXPORT int pthread_mutex_getprioceiling(const pthread_mutex_t *mutex, int *ceiling) {
  uint32_t kind = RELAXED(((const prim_Mutex *)mutex)->Kind);
  if ((kind & prim_MutexKernelKinds) != prim_MutexProtect) return EINVAL;
  *ceiling = prim_MutexCeiling(kind);
  return 0;
}

EXPORT int pthread_mutex_setprioceiling(pthread_mutex_t *mutex, int ceiling, int *previous) {
  int current;
  if (pthread_mutex_getprioceiling(mutex, &current) != 0 ||
      ceiling < sched_get_priority_min(SCHED_FIFO) || ceiling > sched_get_priority_max(SCHED_FIFO))
    return EINVAL;
  request_Request request;
  gpx_prepare(&request, request_SetCeiling, mutex, FOREVER);
  gpx_bind_kernel_thread(request.Caller);
  request.Value = ceiling;
  int result = gpx_block(&request, true);
  if (result == 0 && (void *volatile){previous}) /* glibc takes NULL, against its own header */
    *previous = request.Value;
  return result;
}
