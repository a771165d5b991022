// Mutexes and condition variables: the library's own, with a step before each call.
#include "runtime.h"

WRAPS(pthread_mutex_init);
WRAPS(pthread_mutex_destroy);
WRAPS(pthread_mutex_lock);
WRAPS(pthread_mutex_trylock);
WRAPS(pthread_mutex_timedlock);
WRAPS(pthread_mutex_clocklock);
WRAPS(pthread_mutex_unlock);
WRAPS(pthread_cond_init);
WRAPS(pthread_cond_destroy);
WRAPS(pthread_cond_wait);
WRAPS(pthread_cond_timedwait);
WRAPS(pthread_cond_clockwait);
WRAPS(pthread_cond_signal);
WRAPS(pthread_cond_broadcast);

static uint32_t kind_of(const pthread_mutex_t *mutex) { return ((const prim_Mutex *)mutex)->Kind; }

// Such a mutex answers misuse with an error code, which a program may count on.
static bool checks_owner(const pthread_mutex_t *mutex) {
  return prim_tracksOwner(kind_of(mutex)) ||
         (kind_of(mutex) & (prim_MutexRobust | prim_MutexInherit));
}

static Object *check_mutex(Object *object) {
  const pthread_mutex_t *mutex = object->address;
  if (guided && (kind_of(mutex) & prim_MutexKernelKinds))
    note_unmodelled("has a robust mutex, or one with a priority protocol");
  if (object->destroyed && kind_of(mutex) == UINT32_MAX)
    misuse(OBJECT_MUTEX, mutex, "it is used after it was destroyed");
  // A static initialiser has made a new mutex where one was left locked.
  if (((prim_Mutex *)mutex)->State == 0) object->holders = NULL;
  return object;
}

static void use_mutex(pthread_mutex_t *mutex) { check_mutex(use_object(OBJECT_MUTEX, mutex)); }

EXPORT int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) {
  if (ENTER()) initialise_object(OBJECT_MUTEX, mutex);
  return after_init(OBJECT_MUTEX, mutex, core_pthread_mutex_init(mutex, attributes));
}

EXPORT int pthread_mutex_destroy(pthread_mutex_t *mutex) {
  if (!ENTER()) return core_pthread_mutex_destroy(mutex);
  Object *object = use_object(OBJECT_MUTEX, mutex);
  if (object->holders && ((prim_Mutex *)mutex)->State)
    misuse(OBJECT_MUTEX, mutex, "it is destroyed while it is locked");
  note_destroyed(object);
  int error = core_pthread_mutex_destroy(mutex);
  if (error) misuse(OBJECT_MUTEX, mutex, "it is destroyed while a thread must take it back");
  return error;
}

EXPORT int pthread_mutex_lock(pthread_mutex_t *mutex) {
  if (ENTER()) check_mutex(acquire_object((Wait){OBJECT_MUTEX, mutex, false}));
  return after_lock(OBJECT_MUTEX, mutex, false, core_pthread_mutex_lock(mutex));
}

EXPORT int pthread_mutex_trylock(pthread_mutex_t *mutex) {
  if (ENTER()) check_mutex(try_object(OBJECT_MUTEX, mutex));
  return after_lock(OBJECT_MUTEX, mutex, false, core_pthread_mutex_trylock(mutex));
}

EXPORT int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *time) {
  if (ENTER()) use_mutex(mutex);
  return after_lock(OBJECT_MUTEX, mutex, false, core_pthread_mutex_timedlock(mutex, time));
}

EXPORT int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *time) {
  if (ENTER()) use_mutex(mutex);
  return after_lock(OBJECT_MUTEX, mutex, false, core_pthread_mutex_clocklock(mutex, clock, time));
}

EXPORT int pthread_mutex_unlock(pthread_mutex_t *mutex) {
  if (!ENTER()) return core_pthread_mutex_unlock(mutex);
  Object *object = check_mutex(release_object(OBJECT_MUTEX, mutex));
  Use *use = held_by(object, self);
  if (!use) touch_object(TOUCH_WRITE, (Wait){OBJECT_MUTEX, mutex, false});
  if (use) {
    note_released(OBJECT_MUTEX, mutex, use);
  } else if (checks_owner(mutex)) {
    return note_refusal(OBJECT_MUTEX, mutex, core_pthread_mutex_unlock(mutex));
  } else if (object->holders) {
    note_released(OBJECT_MUTEX, mutex, object->holders)->flags = FLAG_FOREIGN;
    outcome->notes |= NOTE_FOREIGN_UNLOCK;
  } else if (((prim_Mutex *)mutex)->State == 0) {
    misuse(OBJECT_MUTEX, mutex, "it is unlocked while it is not locked");
  } else { // it is being handed to a waiter
    release(&object->clock);
    outcome->notes |= NOTE_FOREIGN_UNLOCK;
  }
  return core_pthread_mutex_unlock(mutex);
}

EXPORT int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes) {
  if (ENTER()) initialise_object(OBJECT_CONDITION, cond);
  return after_init(OBJECT_CONDITION, cond, core_pthread_cond_init(cond, attributes));
}

EXPORT int pthread_cond_destroy(pthread_cond_t *cond) {
  if (!ENTER()) return core_pthread_cond_destroy(cond);
  Object *object = use_object(OBJECT_CONDITION, cond);
  if (waiters_on(cond))
    misuse(OBJECT_CONDITION, cond, "it is destroyed while a thread waits for it");
  note_destroyed(object);
  return core_pthread_cond_destroy(cond);
}

static int wake_spuriously(pthread_cond_t *cond, pthread_mutex_t *mutex) {
  record(EVENT_BLOCK, OBJECT_CONDITION, cond, 0);
  core_pthread_mutex_unlock(mutex);
  step(mutex, true);
  note_progress();
  record(EVENT_WAKE, OBJECT_CONDITION, cond, 0)->flags = FLAG_SPURIOUS;
  return core_pthread_mutex_lock(mutex);
}

static int wait(pthread_cond_t *cond, pthread_mutex_t *mutex, gpx_deadline deadline) {
  if (!deadline.time) describe((uintptr_t)cond + mix((uintptr_t)mutex));
  Object *object = use_object(OBJECT_CONDITION, cond);
  touch_object(TOUCH_RELEASE, (Wait){OBJECT_MUTEX, mutex, false});
  Use *use = held_by(object_at(mutex), self);
  if (!use && checks_owner(mutex)) return note_refusal(OBJECT_MUTEX, mutex, EPERM);
  if (!use) misuse(OBJECT_CONDITION, cond, "a thread waits on it without holding the mutex");
  if (!gpx_valid_deadline(deadline)) return note_refusal(OBJECT_CONDITION, cond, EINVAL);
  for (uint32_t i = 0; i < live_count; i++)
    if (waits_on(live[i], cond) && live[i]->lent != mutex)
      misuse(OBJECT_CONDITION, cond, "threads wait on it with different mutexes");
  cancellation_point();

  note_released(OBJECT_MUTEX, mutex, use);
  self->lent = mutex;
  if (judges_sections())
    take_ticket((char *)cond + 1);
  else if (guided)
    self->wanted = (Wait){OBJECT_MUTEX, mutex, false};
  bool spurious = !judges_sections() && decide(DECIDE_SPURIOUS);
  int result = spurious ? wake_spuriously(cond, mutex)
               : deadline.time
                   ? core_pthread_cond_clockwait(cond, mutex, deadline.clock, deadline.time)
                   : core_pthread_cond_wait(cond, mutex);
  self->lent = NULL;
  self->queue = 0;
  if (result == 0 && !spurious) acquire(&object->clock);
  if (result == ETIMEDOUT) note_refusal(OBJECT_CONDITION, cond, result);
  if (result != ENOTRECOVERABLE) note_held(OBJECT_MUTEX, mutex, false);
  if (result == ECANCELED) cancellation_point();
  return result;
}

EXPORT int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex) {
  return ENTER() ? wait(cond, mutex, FOREVER) : core_pthread_cond_wait(cond, mutex);
}

EXPORT int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                  const struct timespec *time) {
  if (!ENTER()) return core_pthread_cond_timedwait(cond, mutex, time);
  bool monotonic = ((prim_Cond *)cond)->Flags & prim_CondMonotonic;
  return wait(cond, mutex, (gpx_deadline){monotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME, time});
}

EXPORT int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                  const struct timespec *time) {
  if (!ENTER()) return core_pthread_cond_clockwait(cond, mutex, clock, time);
  return wait(cond, mutex, (gpx_deadline){clock, time});
}

static void put_first(Thread *thread) {
  thread->rank = INT32_MAX;
  if (thread->process != current_process || !thread->request->Waiter.withdrawable) return;
  park_Waiter *waiter = &thread->request->Waiter;
  park_Queue queue = park_Enter(waiter->Key);
  park_Queue_Remove(queue, waiter);
  waiter->Priority = INT32_MAX;
  park_Queue_Push(queue, waiter, true);
  park_Queue_Leave(queue);
}

static void choose_waiter(pthread_cond_t *cond) {
  uint32_t count = waiters_on(cond);
  uint32_t chosen = count > 1 && !judges_sections() ? decide_among(DECIDE_WAITER, count) : 0;
  for (uint32_t i = 0; chosen && i < live_count; i++)
    if (waits_on(live[i], cond) && --chosen == 0) put_first(live[i]);
}

static int notify(pthread_cond_t *cond, bool everyone) {
  describe((uintptr_t)cond);
  Object *object = use_object(OBJECT_CONDITION, cond);
  if (note_signal(cond, everyone)) release(&object->clock);
  if (!everyone && (guided || plan->decision_count)) choose_waiter(cond);
  int result = everyone ? core_pthread_cond_broadcast(cond) : core_pthread_cond_signal(cond);
  note_requeued(cond);
  restamp(object);
  return result;
}

EXPORT int pthread_cond_signal(pthread_cond_t *cond) {
  return ENTER() ? notify(cond, false) : core_pthread_cond_signal(cond);
}

EXPORT int pthread_cond_broadcast(pthread_cond_t *cond) {
  return ENTER() ? notify(cond, true) : core_pthread_cond_broadcast(cond);
}
