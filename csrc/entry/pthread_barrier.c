#include "system/host.h"

EXPORT int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attributes,
                                unsigned count) {
  int shared = PTHREAD_PROCESS_PRIVATE;
  if (attributes) pthread_barrierattr_getpshared(attributes, &shared);
  pthread_barrier_t made = {0};
  int error = prim_Barrier_Init((prim_Barrier *)&made, count, shared == PTHREAD_PROCESS_SHARED);
  if (error == 0) *barrier = made;
  if (OBSERVED && !error) OBSERVE_CALL(), gpx_observe_init(barrier, recording_Barrier, 0);
  return error;
}

EXPORT int pthread_barrier_destroy(pthread_barrier_t *barrier) {
  request_Request request;
  gpx_prepare(&request, request_BarrierDestroy, barrier, FOREVER);
  return gpx_block(&request, ((prim_Barrier *)barrier)->Shared);
}

EXPORT int pthread_barrier_wait(pthread_barrier_t *object) {
  prim_Barrier *barrier = (prim_Barrier *)object;
  if (barrier->Count == 0) return EINVAL;
  if (OBSERVED) {
    OBSERVE_CALL();
    gpx_observe_acquire(barrier, recording_Barrier, TAKEN_PLAINLY);
    if (prim_Barrier_Arrivals(barrier) + 1 == barrier->Count) gpx_observe_wake(barrier);
  }
  uint32_t round;
  if (prim_Barrier_Arrive(barrier, &round)) return PTHREAD_BARRIER_SERIAL_THREAD;
  request_Request request;
  gpx_prepare(&request, request_BarrierWait, barrier, FOREVER);
  request.Value = round;
  return gpx_block(&request, barrier->Shared);
}
