// Condition variables, semaphores and barriers.
#include <semaphore.h>

#include "wrap.h"

#define WAIT(traits)                                                                               \
  ON(Wait, Condition, cond), .Other = (uintptr_t)mutex, IS(model_Incidental | (traits))

static clockid_t clock_of(const pthread_cond_t *cond) {
  return ((const prim_Cond *)cond)->Flags & prim_CondMonotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

static uint32_t timed_by(clockid_t clock, const struct timespec *time) {
  return model_Timed | (gpx_valid_deadline((gpx_deadline){clock, time}) ? 0 : model_Invalid);
}

FROM_CORE(pthread_cond_init, (pthread_cond_t * cond, const pthread_condattr_t *attributes),
          (cond, attributes), (ON(Initialise, Condition, cond), IS(model_Incidental)),
          READS_ONE(attributes))
FROM_CORE(pthread_cond_destroy, (pthread_cond_t * cond), (cond), (ON(Destroy, Condition, cond)))
FROM_CORE(pthread_cond_wait, (pthread_cond_t * cond, pthread_mutex_t *mutex), (cond, mutex),
          (WAIT(0)))
FROM_CORE(pthread_cond_timedwait,
          (pthread_cond_t * cond, pthread_mutex_t *mutex, const struct timespec *time),
          (cond, mutex, time), (WAIT(timed_by(CLOCK_REALTIME, time))),
          READS_DEADLINE(clock_of(cond), time))
FROM_CORE(pthread_cond_clockwait,
          (pthread_cond_t * cond, pthread_mutex_t *mutex, clockid_t clock,
           const struct timespec *time),
          (cond, mutex, clock, time), (WAIT(timed_by(clock, time))), READS_DEADLINE(clock, time))
USES_CORE(pthread_cond_signal);
USES_CORE(pthread_cond_broadcast);

static int requeues(int result) {
  if (plan->Rules.WakeOrder == protocol_RequeueOrder) note_requeued();
  return result;
}

WRAP(int, pthread_cond_signal, (pthread_cond_t * cond), (cond),
     requeues(core_pthread_cond_signal(cond)), (ON(Signal, Condition, cond)))
WRAP(int, pthread_cond_broadcast, (pthread_cond_t * cond), (cond),
     requeues(core_pthread_cond_broadcast(cond)), (ON(Signal, Condition, cond), IS(model_Everyone)))

#define SEMAPHORE(kind, traits)                                                                    \
  ON(kind, Semaphore, semaphore), IS(model_SetsErrno | model_Incidental | (traits))

FROM_CORE(sem_init, (sem_t * semaphore, int shared, unsigned value), (semaphore, shared, value),
          (SEMAPHORE(Initialise, 0), .Value = value))
FROM_CORE(sem_destroy, (sem_t * semaphore), (semaphore), (SEMAPHORE(Destroy, 0)))
FROM_CORE(sem_post, (sem_t * semaphore), (semaphore), (SEMAPHORE(Post, 0)))
FROM_CORE(sem_wait, (sem_t * semaphore), (semaphore), (SEMAPHORE(Take, 0)))
FROM_CORE(sem_trywait, (sem_t * semaphore), (semaphore), (SEMAPHORE(Take, model_Tries)))
FROM_CORE(sem_timedwait, (sem_t * semaphore, const struct timespec *time), (semaphore, time),
          (SEMAPHORE(Take, model_Timed)), READS_DEADLINE(CLOCK_REALTIME, time))
FROM_CORE(sem_clockwait, (sem_t * semaphore, clockid_t clock, const struct timespec *time),
          (semaphore, clock, time), (SEMAPHORE(Take, model_Timed)), READS_DEADLINE(clock, time))
FROM_CORE(sem_getvalue, (sem_t * semaphore, int *value), (semaphore, value),
          (SEMAPHORE(Inspect, 0)), WRITES_ONE(value))

FROM_CORE(pthread_barrier_init,
          (pthread_barrier_t * barrier, const pthread_barrierattr_t *attributes, unsigned count),
          (barrier, attributes, count),
          (ON(Initialise, Barrier, barrier), .Value = count, IS(model_Incidental)),
          READS_ONE(attributes))
FROM_CORE(pthread_barrier_destroy, (pthread_barrier_t * barrier), (barrier),
          (ON(Destroy, Barrier, barrier)))
FROM_CORE(pthread_barrier_wait, (pthread_barrier_t * barrier), (barrier),
          (ON(Arrive, Barrier, barrier)))
