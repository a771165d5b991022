// The semaphores, events and phase-fair rwlocks of goposix.h.
#include "goposix.h"
#include "runtime.h"

WRAPS(goposix_sem_init);
WRAPS(goposix_sem_take);
WRAPS(goposix_sem_trytake);
WRAPS(goposix_sem_timedtake);
WRAPS(goposix_sem_give);
WRAPS(goposix_sem_trygive);
WRAPS(goposix_sem_timedgive);
WRAPS(goposix_sem_getvalue);
WRAPS(goposix_event_init);
WRAPS(goposix_event_set);
WRAPS(goposix_event_reset);
WRAPS(goposix_event_wait);
WRAPS(goposix_event_trywait);
WRAPS(goposix_event_timedwait);
WRAPS(goposix_event_start_timer);
WRAPS(goposix_event_stop_timer);
WRAPS(goposix_rwlock_init_phase_fair);

EXPORT int goposix_sem_init(goposix_sem_t *sem, int kind, int value, int limit) {
  if (ENTER()) {
    Object *object = initialise_object(OBJECT_SEMAPHORE, sem);
    object->initial = value;
    object->signals = true;
  }
  return core_goposix_sem_init(sem, kind, value, limit);
}

// A take follows earlier gives. Under a limit, a give also follows the takes that made room. Either
// may be done for a waiter while it sleeps, so each releases before it starts.
static void before_move(goposix_sem_t *sem, EventKind kind) {
  Object *object = use_object(OBJECT_SEMAPHORE, sem);
  release(kind == EVENT_POST ? &object->clock : &object->second);
}

static int after_move(goposix_sem_t *sem, EventKind kind, int result) {
  if (!self) return result;
  if (result != 0) return note_refusal(OBJECT_SEMAPHORE, sem, result);
  Object *object = object_at(sem);
  acquire(kind == EVENT_POST ? &object->second : &object->clock);
  announce_change(sem);
  Event *event = record(kind, OBJECT_SEMAPHORE, sem, mech_Semaphore_Value((mech_Semaphore *)sem));
  event->other = object->initial;
  if (kind == EVENT_TAKE) note_last_use(object, event);
  return 0;
}

#define MOVE(name, kind, parameters, arguments)                                                    \
  EXPORT int name parameters {                                                                     \
    if (ENTER()) before_move(sem, kind);                                                           \
    return after_move(sem, kind, core_##name arguments);                                           \
  }

#define MOVES(verb, kind)                                                                          \
  MOVE(goposix_sem_##verb, kind, (goposix_sem_t * sem, int n), (sem, n))                           \
  MOVE(goposix_sem_try##verb, kind, (goposix_sem_t * sem, int n), (sem, n))                        \
  MOVE(goposix_sem_timed##verb, kind, (goposix_sem_t * sem, int n, const struct timespec *time),   \
       (sem, n, time))

MOVES(take, EVENT_TAKE)
MOVES(give, EVENT_POST)

// For calls that never wait, and synchronise with all others.
static void note_call(ObjectKind kind, const void *address) {
  Object *object = use_object(kind, address);
  acquire(&object->clock);
  release(&object->clock);
  record(EVENT_CALL, kind, address, 0);
}

EXPORT int goposix_sem_getvalue(goposix_sem_t *sem, int *value) {
  if (ENTER()) note_call(OBJECT_SEMAPHORE, sem);
  return core_goposix_sem_getvalue(sem, value);
}

EXPORT int goposix_event_init(goposix_event_t *event, int kind) {
  if (ENTER()) initialise_object(OBJECT_EVENT, event);
  return core_goposix_event_init(event, kind);
}

EXPORT int goposix_event_set(goposix_event_t *event) {
  if (ENTER()) {
    release(&use_object(OBJECT_EVENT, event)->clock);
    announce_change(event);
    record(EVENT_CALL, OBJECT_EVENT, event, 0);
  }
  return core_goposix_event_set(event);
}

EXPORT int goposix_event_reset(goposix_event_t *event) {
  if (ENTER()) note_call(OBJECT_EVENT, event);
  return core_goposix_event_reset(event);
}

EXPORT int goposix_event_start_timer(goposix_event_t *event, long delay_ms, long period_ms) {
  if (ENTER()) note_call(OBJECT_EVENT, event);
  return core_goposix_event_start_timer(event, delay_ms, period_ms);
}

EXPORT int goposix_event_stop_timer(goposix_event_t *event) {
  if (ENTER()) note_call(OBJECT_EVENT, event);
  return core_goposix_event_stop_timer(event);
}

static int after_wait(goposix_event_t *event, int result) {
  if (!self) return result;
  if (result != 0) return note_refusal(OBJECT_EVENT, event, result);
  acquire(&object_at(event)->clock);
  record(EVENT_WAKE, OBJECT_EVENT, event, 0);
  return 0;
}

EXPORT int goposix_event_wait(goposix_event_t *event) {
  if (ENTER()) use_object(OBJECT_EVENT, event);
  return after_wait(event, core_goposix_event_wait(event));
}

EXPORT int goposix_event_trywait(goposix_event_t *event) {
  if (ENTER()) {
    use_object(OBJECT_EVENT, event);
    poll_time(); // a timer may be what it polls for
  }
  return after_wait(event, core_goposix_event_trywait(event));
}

EXPORT int goposix_event_timedwait(goposix_event_t *event, const struct timespec *time) {
  if (ENTER()) use_object(OBJECT_EVENT, event);
  return after_wait(event, core_goposix_event_timedwait(event, time));
}

EXPORT int goposix_rwlock_init_phase_fair(pthread_rwlock_t *lock) {
  if (ENTER()) initialise_object(OBJECT_RWLOCK, lock);
  return after_init(OBJECT_RWLOCK, lock, core_goposix_rwlock_init_phase_fair(lock));
}
