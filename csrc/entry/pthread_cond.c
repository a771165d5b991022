#include "system/host.h"
#include "system/notes.h"

#include <string.h>

EXPORT int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes) {
  int shared = PTHREAD_PROCESS_PRIVATE;
  clockid_t clock = CLOCK_REALTIME;
  if (attributes) {
    pthread_condattr_getpshared(attributes, &shared);
    pthread_condattr_getclock(attributes, &clock);
  }
  memset(cond, 0, sizeof *cond);
  prim_Cond_Init((prim_Cond *)cond, (shared == PTHREAD_PROCESS_SHARED ? prim_CondShared : 0) |
                                        (clock == CLOCK_MONOTONIC ? prim_CondMonotonic : 0));
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(cond, recording_Condition, 0);
  return 0;
}

int gpx_cond_destroy(prim_Cond *cond) {
  int error = prim_Cond_Destroy(cond);
  if (OBSERVED && error)
    gpx_observe_mistake(snapshot_DestroyedInUse, snapshot_WaitsCondition, cond);
  if (OBSERVED && !error) gpx_observe_destroy(cond);
  return error;
}

EXPORT int pthread_cond_destroy(pthread_cond_t *cond) {
  OBSERVE_CALL();
  return gpx_cond_destroy((prim_Cond *)cond);
}

int gpx_cond_wait(prim_Cond *cond, prim_Mutex *mutex, gpx_deadline deadline, uintptr_t site) {
  if (!gpx_valid_deadline(deadline)) return EINVAL;
  request_Request request;
  gpx_prepare(&request, request_CondWait, cond, deadline);
  request.Mutex = mutex;
  request.Waiter.Cancellable = true;
  bool in_kernel = gpx_mutex_in_kernel(mutex);
  if (in_kernel) {
    gpx_bind_kernel_thread(request.Caller);
    gpx_forget_mutex(mutex, request.Caller);
  }
  int result = gpx_block(&request, in_kernel || (cond->Flags & prim_CondShared));
  if (result == 0 || result == ETIMEDOUT || result == EOWNERDEAD) {
    gpx_note_mutex(mutex, request.Caller, site);
    if (OBSERVED) gpx_observe_acquire(mutex, recording_Mutex, TAKEN_PLAINLY);
  }
  return result;
}

EXPORT int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex) {
  return gpx_cond_wait((prim_Cond *)cond, (prim_Mutex *)mutex, FOREVER, PROGRAM_SITE);
}

EXPORT int pthread_cond_timedwait(pthread_cond_t *object, pthread_mutex_t *mutex,
                                  const struct timespec *time) {
  prim_Cond *cond = (prim_Cond *)object;
  clockid_t clock = cond->Flags & prim_CondMonotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME;
  return gpx_cond_wait(cond, (prim_Mutex *)mutex, (gpx_deadline){clock, time}, PROGRAM_SITE);
}

EXPORT int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                  const struct timespec *time) {
  return gpx_cond_wait((prim_Cond *)cond, (prim_Mutex *)mutex, (gpx_deadline){clock, time},
                       PROGRAM_SITE);
}

int gpx_cond_signal(prim_Cond *cond, int32_t count, uintptr_t site) {
  prim_Caller *self = gpx_current;
  if (OBSERVED && (RELAXED(cond->queued) || cond->Flags & prim_CondShared)) gpx_observe_wake(cond);
  if (!prim_Cond_Signal(cond, count) && self)
    prim_Note_Write(&((gpx_noted_cond *)cond)->lost_signal, self, site);
  return 0;
}

EXPORT int pthread_cond_signal(pthread_cond_t *cond) {
  return gpx_cond_signal((prim_Cond *)cond, 1, PROGRAM_SITE);
}

EXPORT int pthread_cond_broadcast(pthread_cond_t *cond) {
  return gpx_cond_signal((prim_Cond *)cond, park_All, PROGRAM_SITE);
}
