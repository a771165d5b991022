#include "mechanism.h"

FITS(gpx_noted_units, goposix_sem_t);
_Static_assert(GOPOSIX_SEM_FIFO == mech_InArrivalOrder &&
                   GOPOSIX_SEM_THROUGHPUT == mech_ForThroughput &&
                   GOPOSIX_SEM_BINARY == mech_Binary,
               "the same kinds");

EXPORT int goposix_sem_init(goposix_sem_t *sem, int kind, int value, int limit) {
  gpx_noted_units fresh = {0};
  int result = mech_Semaphore_Init(&fresh.state, value, limit, kind);
  prim_Note_InitSemaphore(&fresh.last_taken, value);
  if (result == 0) *(gpx_noted_units *)sem = fresh;
  if (OBSERVED && result == 0) OBSERVE_CALL(), gpx_observe_init(sem, recording_Units, value);
  return result;
}

static int take(goposix_sem_t *object, int n, bool waits, const struct timespec *time,
                uintptr_t site) {
  gpx_noted_units *sem = (gpx_noted_units *)object;
  if (bad_time(time)) return EINVAL;
  prim_Taker taker = {&sem->last_taken, gpx_self(), site};
  int result = mech_Semaphore_MoveAs(&sem->state, mech_Take, n, &taker, NULL);
  if (result != EBUSY || !waits)
    return observe_taking(result, sem, recording_Units, waits && !time);
  request_Request request;
  gpx_prepare(&request, request_SemaphoreTake, sem, (gpx_deadline){CLOCK_REALTIME, time});
  request.Value = n;
  request.Waiter.Target = &taker;
  return observe_taking(gpx_block(&request, false), sem, recording_Units, !time);
}

EXPORT int goposix_sem_take(goposix_sem_t *sem, int n) {
  return take(sem, n, true, NULL, PROGRAM_SITE);
}

EXPORT int goposix_sem_trytake(goposix_sem_t *sem, int n) {
  return take(sem, n, false, NULL, PROGRAM_SITE);
}

EXPORT int goposix_sem_timedtake(goposix_sem_t *sem, int n, const struct timespec *time) {
  return take(sem, n, true, time, PROGRAM_SITE);
}

static int give(goposix_sem_t *object, int n, bool waits, const struct timespec *time) {
  gpx_noted_units *sem = (gpx_noted_units *)object;
  if (bad_time(time)) return EINVAL;
  if (OBSERVED && n > 0) gpx_observe_release(sem, recording_Units);
  if (n > 0) prim_Note_BeforePost(&sem->last_taken);
  int result = mech_Semaphore_Move(&sem->state, mech_Give, n, NULL);
  return result == EBUSY && waits ? block_on(request_SemaphoreGive, sem, n, NULL, time) : result;
}

EXPORT int goposix_sem_give(goposix_sem_t *sem, int n) {
  OBSERVE_CALL();
  return give(sem, n, true, NULL);
}

EXPORT int goposix_sem_trygive(goposix_sem_t *sem, int n) { return give(sem, n, false, NULL); }

EXPORT int goposix_sem_timedgive(goposix_sem_t *sem, int n, const struct timespec *time) {
  OBSERVE_CALL();
  return give(sem, n, true, time);
}

EXPORT int goposix_sem_getvalue(goposix_sem_t *sem, int *value) {
  *value = mech_Semaphore_Value((mech_Semaphore *)sem);
  return 0;
}
