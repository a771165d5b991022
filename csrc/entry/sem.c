#include "system/host.h"
#include "system/notes.h"

#include <semaphore.h>
#include <string.h>

static int report(int error) { return LIKELY(error == 0) ? 0 : gpx_fail(error); }

EXPORT int sem_init(sem_t *semaphore, int shared, unsigned value) {
  if (value > prim_SemaphoreMax) return gpx_fail(EINVAL);
  memset(semaphore, 0, sizeof *semaphore);
  prim_Note_InitSemaphore(gpx_last_taken(semaphore), value);
  return report(prim_Semaphore_Init((prim_Semaphore *)semaphore, value, shared));
}

/* Waiters are not an error, as on glibc: one that left by siglongjmp or fork is still counted. */
EXPORT int sem_destroy(sem_t *semaphore) {
  (void)semaphore;
  return 0;
}

/* A handler may jump out of this call, but not after it has chosen a waiter and before the wake. */
EXPORT int sem_post(sem_t *semaphore) {
  prim_Note_BeforePost(gpx_last_taken(semaphore));
  park_holdSignals();
  int error = prim_Semaphore_Post((prim_Semaphore *)semaphore);
  park_releaseSignals();
  return report(error);
}

static int take(prim_Semaphore *semaphore, gpx_deadline deadline, uintptr_t site) {
  if (!gpx_valid_deadline(deadline)) return gpx_fail(EINVAL);
  pthread_testcancel();
  prim_Taker taker = {gpx_last_taken(semaphore), gpx_self(), site};
  if (prim_Semaphore_TakeInTurn(semaphore, &taker)) return 0;
  request_Request request;
  gpx_prepare(&request, request_SemaphoreWait, semaphore, deadline);
  request.Waiter.Cancellable = true;
  request.Waiter.Target = &taker;
  return report(gpx_block(&request, semaphore->Sharing != 0));
}

EXPORT int sem_wait(sem_t *semaphore) {
  return take((prim_Semaphore *)semaphore, FOREVER, CALL_SITE);
}

EXPORT int sem_timedwait(sem_t *semaphore, const struct timespec *time) {
  return take((prim_Semaphore *)semaphore, (gpx_deadline){CLOCK_REALTIME, time}, CALL_SITE);
}

EXPORT int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *time) {
  return take((prim_Semaphore *)semaphore, (gpx_deadline){clock, time}, CALL_SITE);
}

EXPORT int sem_trywait(sem_t *semaphore) {
  prim_Taker taker = {gpx_last_taken(semaphore), gpx_self(), CALL_SITE};
  return prim_Semaphore_TryWaitAs((prim_Semaphore *)semaphore, &taker) ? 0 : gpx_fail(EAGAIN);
}

EXPORT int sem_getvalue(sem_t *semaphore, int *value) {
  *value = prim_Semaphore_Value((prim_Semaphore *)semaphore);
  return 0;
}
