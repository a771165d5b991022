// Semaphores and barriers.
#include <semaphore.h>

#include "runtime.h"

WRAPS(sem_init);
WRAPS(sem_destroy);
WRAPS(sem_post);
WRAPS(sem_wait);
WRAPS(sem_trywait);
WRAPS(sem_timedwait);
WRAPS(sem_clockwait);
WRAPS(sem_getvalue);
WRAPS(pthread_barrier_init);
WRAPS(pthread_barrier_destroy);
WRAPS(pthread_barrier_wait);

static uint32_t value_of(sem_t *semaphore) {
  return prim_Semaphore_Value((prim_Semaphore *)semaphore);
}

static Object *check_semaphore(Object *object) {
  if (object->destroyed && plan->legacy)
    misuse(OBJECT_SEMAPHORE, object->address, "it is used after it was destroyed");
  return object;
}

static void use_semaphore(sem_t *semaphore) {
  check_semaphore(use_object(OBJECT_SEMAPHORE, semaphore));
}

static int after_take(sem_t *semaphore, int result) {
  if (!self) return result;
  if (result != 0) return gpx_fail(note_refusal(OBJECT_SEMAPHORE, semaphore, errno));
  Object *object = object_at(semaphore);
  acquire(&object->clock);
  announce_change(semaphore);
  Event *event = record(EVENT_TAKE, OBJECT_SEMAPHORE, semaphore, value_of(semaphore));
  event->other = object->initial;
  note_last_use(object, event);
  self->credit -= mix((uintptr_t)semaphore);
  note_poll(POLL_TAKE, OBJECT_SEMAPHORE, semaphore, 0);
  restamp(object);
  if (value_of(semaphore) > 0) pass_turn(semaphore);
  return 0;
}

EXPORT int sem_init(sem_t *semaphore, int shared, unsigned value) {
  if (value <= prim_SemaphoreMax && ENTER())
    initialise_object(OBJECT_SEMAPHORE, semaphore)->initial = value;
  return after_init(OBJECT_SEMAPHORE, semaphore, core_sem_init(semaphore, shared, value));
}

EXPORT int sem_destroy(sem_t *semaphore) {
  if (!ENTER()) return core_sem_destroy(semaphore);
  note_destroyed(use_object(OBJECT_SEMAPHORE, semaphore));
  if (waiters_on(semaphore))
    misuse(OBJECT_SEMAPHORE, semaphore, "it is destroyed while a thread waits for it");
  return core_sem_destroy(semaphore);
}

EXPORT int sem_post(sem_t *semaphore) {
  if (!ENTER()) return core_sem_post(semaphore);
  Object *object = check_semaphore(release_object(OBJECT_SEMAPHORE, semaphore));
  self->credit += mix((uintptr_t)semaphore);
  note_poll(POLL_GIVE, OBJECT_SEMAPHORE, semaphore, 0);
  pass_turn(semaphore);
  object->signals |= object->last.thread != self;
  release(&object->clock);
  announce_change(semaphore);
  record(EVENT_POST, OBJECT_SEMAPHORE, semaphore, value_of(semaphore) + 1);
  return core_sem_post(semaphore);
}

EXPORT int sem_wait(sem_t *semaphore) {
  if (ENTER()) check_semaphore(acquire_object((Wait){OBJECT_SEMAPHORE, semaphore, false}));
  return after_take(semaphore, core_sem_wait(semaphore));
}

EXPORT int sem_trywait(sem_t *semaphore) {
  if (ENTER()) check_semaphore(try_object(OBJECT_SEMAPHORE, semaphore));
  return after_take(semaphore, core_sem_trywait(semaphore));
}

EXPORT int sem_timedwait(sem_t *semaphore, const struct timespec *time) {
  if (ENTER()) use_semaphore(semaphore);
  return after_take(semaphore, core_sem_timedwait(semaphore, time));
}

EXPORT int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *time) {
  if (ENTER()) use_semaphore(semaphore);
  return after_take(semaphore, core_sem_clockwait(semaphore, clock, time));
}

EXPORT int sem_getvalue(sem_t *semaphore, int *value) {
  if (ENTER()) {
    describe((uintptr_t)semaphore + mix((uintptr_t)value));
    acquire(&check_semaphore(use_object(OBJECT_SEMAPHORE, semaphore))->clock);
    touch(TOUCH_WRITE, value, sizeof *value);
    note_change(value, sizeof *value);
    note_poll(POLL_READ, OBJECT_SEMAPHORE, semaphore, sizeof(uint32_t));
    note_poll(POLL_TRY, OBJECT_SEMAPHORE, semaphore, 0);
    outcome->notes |= NOTE_UNSYNCHRONISED;
    record(EVENT_CALL, OBJECT_SEMAPHORE, semaphore, 0);
  }
  return core_sem_getvalue(semaphore, value);
}

EXPORT int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attributes,
                                unsigned count) {
  if (ENTER()) initialise_object(OBJECT_BARRIER, barrier)->initial = count;
  return after_init(OBJECT_BARRIER, barrier, core_pthread_barrier_init(barrier, attributes, count));
}

EXPORT int pthread_barrier_destroy(pthread_barrier_t *barrier) {
  if (!ENTER()) return core_pthread_barrier_destroy(barrier);
  note_destroyed(use_object(OBJECT_BARRIER, barrier));
  if (prim_Barrier_Arrivals((prim_Barrier *)barrier))
    misuse(OBJECT_BARRIER, barrier, "it is destroyed while a thread waits for it");
  return core_pthread_barrier_destroy(barrier);
}

// Rounds alternate between two clocks, or a thread that leaves late would synchronise with those
// that have already come round again.
EXPORT int pthread_barrier_wait(pthread_barrier_t *barrier) {
  if (!ENTER()) return core_pthread_barrier_wait(barrier);
  describe((uintptr_t)barrier);
  Object *object = use_object(OBJECT_BARRIER, barrier);
  note_progress();
  Clock *clock = ((prim_Barrier *)barrier)->word % 2 ? &object->second : &object->clock;
  release(clock);
  int result = core_pthread_barrier_wait(barrier);
  acquire(clock);
  record(EVENT_WAKE, OBJECT_BARRIER, barrier, 0);
  return result;
}
