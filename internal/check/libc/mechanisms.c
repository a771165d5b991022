// The semaphores, events, monitors and regions of goposix.h.
#include "goposix.h"
#include "wrap.h"

#define OWN(kind, object, address, traits)                                                         \
  ON(kind, object, address), IS(model_Extension | model_Incidental | (traits))
#define DEADLINE const struct timespec *time

FROM_CORE(goposix_rwlock_init_phase_fair, (pthread_rwlock_t * lock), (lock),
          (ON(Initialise, RWLock, lock)))

static int moved(Operation *op, int result) {
  op->Value = mech_Semaphore_Value((mech_Semaphore *)op->Address);
  return result;
}

#define MOVES(name, kind)                                                                          \
  USES_CORE(name);                                                                                 \
  WRAP(int, name, (goposix_sem_t * sem, int n), (sem, n), moved(op, core_##name(sem, n)),          \
       (OWN(kind, Semaphore, sem, 0)))
#define MOVES_IN_TIME(name, kind)                                                                  \
  USES_CORE(name);                                                                                 \
  WRAP(int, name, (goposix_sem_t * sem, int n, DEADLINE), (sem, n, time),                          \
       moved(op, core_##name(sem, n, time)), (OWN(kind, Semaphore, sem, 0)), READS_ONE(time))

FROM_CORE(goposix_sem_init, (goposix_sem_t * sem, int kind, int value, int limit),
          (sem, kind, value, limit), (OWN(Initialise, Semaphore, sem, 0), .Value = value))
FROM_CORE(goposix_sem_getvalue, (goposix_sem_t * sem, int *value), (sem, value),
          (OWN(Inspect, Semaphore, sem, 0)), WRITES_ONE(value))
MOVES(goposix_sem_take, Take)
MOVES(goposix_sem_trytake, Take)
MOVES_IN_TIME(goposix_sem_timedtake, Take)
MOVES(goposix_sem_give, Post)
MOVES(goposix_sem_trygive, Post)
MOVES_IN_TIME(goposix_sem_timedgive, Post)

#define EVENT(kind, traits) OWN(kind, EventObject, event, traits)
FROM_CORE(goposix_event_init, (goposix_event_t * event, int kind), (event, kind),
          (EVENT(Initialise, 0)))
FROM_CORE(goposix_event_set, (goposix_event_t * event), (event), (EVENT(Notify, 0)))
FROM_CORE(goposix_event_reset, (goposix_event_t * event), (event), (EVENT(Inspect, 0)))
FROM_CORE(goposix_event_start_timer, (goposix_event_t * event, long delay, long period),
          (event, delay, period), (EVENT(Inspect, 0)))
FROM_CORE(goposix_event_stop_timer, (goposix_event_t * event), (event), (EVENT(Inspect, 0)))
FROM_CORE(goposix_event_wait, (goposix_event_t * event), (event), (EVENT(Await, 0)))
FROM_CORE(goposix_event_trywait, (goposix_event_t * event), (event), (EVENT(Await, model_Tries)))
FROM_CORE(goposix_event_timedwait, (goposix_event_t * event, DEADLINE), (event, time),
          (EVENT(Await, 0)), READS_ONE(time))

#define MONITOR(kind) OWN(kind, Monitor, monitor, 0)
#define CONDITION(kind, traits) OWN(kind, Condition, condition, traits), .Other = (uintptr_t)monitor
#define BOTH goposix_monitor_t *monitor, goposix_condition_t *condition
FROM_CORE(goposix_monitor_init, (goposix_monitor_t * monitor, int rule), (monitor, rule),
          (MONITOR(Initialise)))
FROM_CORE(goposix_condition_init, (goposix_condition_t * condition), (condition),
          (OWN(Initialise, Condition, condition, 0)))
FROM_CORE(goposix_monitor_enter, (goposix_monitor_t * monitor), (monitor), (MONITOR(Lock)))
FROM_CORE(goposix_monitor_tryenter, (goposix_monitor_t * monitor), (monitor), (MONITOR(Lock)))
FROM_CORE(goposix_monitor_timedenter, (goposix_monitor_t * monitor, DEADLINE), (monitor, time),
          (MONITOR(Lock)), READS_ONE(time))
FROM_CORE(goposix_monitor_exit, (goposix_monitor_t * monitor), (monitor), (MONITOR(Unlock)))
FROM_CORE(goposix_monitor_wait, (BOTH), (monitor, condition), (CONDITION(Wait, 0)))
FROM_CORE(goposix_monitor_wait_priority, (BOTH, int priority), (monitor, condition, priority),
          (CONDITION(Wait, 0)))
FROM_CORE(goposix_monitor_timedwait, (BOTH, int priority, DEADLINE),
          (monitor, condition, priority, time), (CONDITION(Wait, 0)), READS_ONE(time))

static uint32_t rule_of(uintptr_t monitor) { return ((const mech_Monitor *)monitor)->Rule; }

bool model_SignalLends(Operation *op) {
  return rule_of(op->Other) == mech_SignalAndWait && ((mech_Condition *)op->Address)->queued;
}

static int signalled(Operation *op, int result) {
  note_requeued();
  if (rule_of(op->Other) == mech_SignalAndExit) op->Traits |= model_Leaves;
  return result;
}

#define SIGNALS(name, traits)                                                                      \
  USES_CORE(name);                                                                                 \
  WRAP(int, name, (BOTH), (monitor, condition), signalled(op, core_##name(monitor, condition)),    \
       (CONDITION(Signal, traits)))
SIGNALS(goposix_monitor_signal, 0)
SIGNALS(goposix_monitor_broadcast, model_Everyone)

static int64_t call_guard(Operation *op, goposix_guard_t *guard, void *argument) {
  return !guard || guard(argument);
}

static int try_guard(void *entry) {
  const uintptr_t *given = ((Operation *)entry)->Arguments;
  return APPLY_AT(same_caller(), OWN(Guard, CriticalRegion, given[0], 0),
                  BY(call_guard, given[1], given[2]));
}

#define REGION(kind) OWN(kind, CriticalRegion, region, 0)
#define GUARDED goposix_region_t *region, goposix_guard_t *guard, void *argument
#define ENTERS(name)                                                                               \
  USES_CORE(name);                                                                                 \
  WRAP(int, name, (GUARDED), (region, guard, argument), core_##name(region, try_guard, op),        \
       (REGION(Lock)))
FROM_CORE(goposix_region_init, (goposix_region_t * region), (region), (REGION(Initialise)))
FROM_CORE(goposix_region_exit, (goposix_region_t * region), (region), (REGION(Unlock)))
ENTERS(goposix_region_enter)
ENTERS(goposix_region_tryenter)
USES_CORE(goposix_region_timedenter);
WRAP(int, goposix_region_timedenter, (GUARDED, DEADLINE), (region, guard, argument, time),
     core_goposix_region_timedenter(region, try_guard, op, time), (REGION(Lock)), READS_ONE(time))
