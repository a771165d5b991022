#include "system/host.h"
#include "system/notes.h"

#include <semaphore.h>
#include <string.h>

static int report(int error) { return LIKELY(error == 0) ? 0 : gpx_fail(error); }

EXPORT int sem_init(sem_t *semaphore, int shared, unsigned value) {
  if (value > prim_SemaphoreMax) return gpx_fail(EINVAL);
  memset(semaphore, 0, sizeof *semaphore);
  prim_Note_InitSemaphore(gpx_last_taken(semaphore), value);
  int error = prim_Semaphore_Init((prim_Semaphore *)semaphore, value, shared);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(semaphore, recording_Semaphore, value);
  return report(error);
}

/* Waiters are not an error, as on glibc: one that left by siglongjmp or fork is still counted. */
EXPORT int sem_destroy(sem_t *semaphore) {
  if (OBSERVED) gpx_observe_destroy(semaphore);
  return 0;
}

/* A handler may jump out of this call, but not after it has chosen a waiter and before the wake. */
EXPORT int sem_post(sem_t *semaphore) {
  if (OBSERVED) gpx_observe_post(semaphore, CALL_SITE, __builtin_frame_address(0));
  prim_Note_BeforePost(gpx_last_taken(semaphore));
  park_holdSignals();
  int error = prim_Semaphore_Post((prim_Semaphore *)semaphore);
  park_releaseSignals();
  return report(error);
}

static inline int taken(void *semaphore, uint32_t how) {
  if (OBSERVED) gpx_observe_acquire(semaphore, recording_Semaphore, how);
  return 0;
}

static int take(prim_Semaphore *semaphore, gpx_deadline deadline, uintptr_t site) {
  if (!gpx_valid_deadline(deadline)) return gpx_fail(EINVAL);
  pthread_testcancel();
  prim_Taker taker = {gpx_last_taken(semaphore), gpx_self(), site};
  if (prim_Semaphore_TakeInTurn(semaphore, &taker)) return taken(semaphore, gpx_taken_by(deadline));
  request_Request request;
  gpx_prepare(&request, request_SemaphoreWait, semaphore, deadline);
  request.Waiter.Cancellable = true;
  request.Waiter.Target = &taker;
  int error = gpx_block(&request, semaphore->Sharing != 0);
  return LIKELY(error == 0) ? taken(semaphore, gpx_taken_by(deadline)) : gpx_fail(error);
}

EXPORT int sem_wait(sem_t *semaphore) {
  return take((prim_Semaphore *)semaphore, FOREVER, PROGRAM_SITE);
}

EXPORT int sem_timedwait(sem_t *semaphore, const struct timespec *time) {
  return take((prim_Semaphore *)semaphore, (gpx_deadline){CLOCK_REALTIME, time}, PROGRAM_SITE);
}

EXPORT int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *time) {
  return take((prim_Semaphore *)semaphore, (gpx_deadline){clock, time}, PROGRAM_SITE);
}

EXPORT int sem_trywait(sem_t *semaphore) {
  prim_Taker taker = {gpx_last_taken(semaphore), gpx_self(), PROGRAM_SITE};
  if (prim_Semaphore_TryWaitAs((prim_Semaphore *)semaphore, &taker))
    return taken(semaphore, TAKEN_OR_BACKS_OFF);
  if (OBSERVED) gpx_observe_failed_try(semaphore, recording_Semaphore);
  return gpx_fail(EAGAIN);
}

EXPORT int sem_getvalue(sem_t *semaphore, int *value) {
  *value = prim_Semaphore_Value((prim_Semaphore *)semaphore);
  return 0;
}
