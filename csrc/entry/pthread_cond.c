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
  return 0;
}

EXPORT int pthread_cond_destroy(pthread_cond_t *cond) {
  return prim_Cond_Destroy((prim_Cond *)cond);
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
  if (result == 0 || result == ETIMEDOUT || result == EOWNERDEAD)
    gpx_note_mutex(mutex, request.Caller, site);
  return result;
}

EXPORT int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex) {
  return gpx_cond_wait((prim_Cond *)cond, (prim_Mutex *)mutex, FOREVER, CALL_SITE);
}

EXPORT int pthread_cond_timedwait(pthread_cond_t *object, pthread_mutex_t *mutex,
                                  const struct timespec *time) {
  prim_Cond *cond = (prim_Cond *)object;
  clockid_t clock = cond->Flags & prim_CondMonotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME;
  return gpx_cond_wait(cond, (prim_Mutex *)mutex, (gpx_deadline){clock, time}, CALL_SITE);
}

EXPORT int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                  const struct timespec *time) {
  return gpx_cond_wait((prim_Cond *)cond, (prim_Mutex *)mutex, (gpx_deadline){clock, time},
                       CALL_SITE);
}

int gpx_cond_signal(prim_Cond *cond, int32_t count, uintptr_t site) {
  prim_Caller *self = gpx_current;
  if (!prim_Cond_Signal(cond, count) && self)
    prim_Note_Write(&((gpx_noted_cond *)cond)->lost_signal, self, site);
  return 0;
}

EXPORT int pthread_cond_signal(pthread_cond_t *cond) {
  return gpx_cond_signal((prim_Cond *)cond, 1, CALL_SITE);
}

EXPORT int pthread_cond_broadcast(pthread_cond_t *cond) {
  return gpx_cond_signal((prim_Cond *)cond, park_All, CALL_SITE);
}
