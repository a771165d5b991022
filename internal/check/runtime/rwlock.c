// Reader-writer locks and spin locks.
#include "runtime.h"

WRAPS(pthread_rwlock_init);
WRAPS(pthread_rwlock_destroy);
WRAPS(pthread_rwlock_rdlock);
WRAPS(pthread_rwlock_tryrdlock);
WRAPS(pthread_rwlock_timedrdlock);
WRAPS(pthread_rwlock_clockrdlock);
WRAPS(pthread_rwlock_wrlock);
WRAPS(pthread_rwlock_trywrlock);
WRAPS(pthread_rwlock_timedwrlock);
WRAPS(pthread_rwlock_clockwrlock);
WRAPS(pthread_rwlock_unlock);
WRAPS(pthread_spin_init);
WRAPS(pthread_spin_destroy);
WRAPS(pthread_spin_lock);
WRAPS(pthread_spin_trylock);
WRAPS(pthread_spin_unlock);

static void before_unlock(ObjectKind kind, const volatile void *lock) {
  Use *use = held_by(release_object(kind, lock), self);
  if (!use) misuse(kind, lock, "it is unlocked by a thread that does not hold it");
  note_released(kind, lock, use);
}

static void before_destroy(ObjectKind kind, const volatile void *lock) {
  Object *object = use_object(kind, lock);
  if (object->holders && value_at(lock, sizeof(uint32_t)))
    misuse(kind, lock, "it is destroyed while it is locked");
  note_destroyed(object);
}

EXPORT int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes) {
  if (ENTER()) initialise_object(OBJECT_RWLOCK, lock);
  return after_init(OBJECT_RWLOCK, lock, core_pthread_rwlock_init(lock, attributes));
}

EXPORT int pthread_rwlock_destroy(pthread_rwlock_t *lock) {
  if (ENTER()) before_destroy(OBJECT_RWLOCK, lock);
  return core_pthread_rwlock_destroy(lock);
}

#define LOCK_CALL(name, reading, begin, parameters, arguments)                                     \
  EXPORT int name parameters {                                                                     \
    if (ENTER()) begin;                                                                            \
    return after_lock(OBJECT_RWLOCK, lock, reading, core_##name arguments);                        \
  }

#define LOCK_CALLS(role, reading)                                                                  \
  LOCK_CALL(pthread_rwlock_##role, reading,                                                        \
            acquire_object(((Wait){OBJECT_RWLOCK, lock, reading})), (pthread_rwlock_t * lock),     \
            (lock))                                                                                \
  LOCK_CALL(pthread_rwlock_try##role, reading, try_object(OBJECT_RWLOCK, lock),                    \
            (pthread_rwlock_t * lock), (lock))                                                     \
  LOCK_CALL(pthread_rwlock_timed##role, reading, use_object(OBJECT_RWLOCK, lock),                  \
            (pthread_rwlock_t * lock, const struct timespec *time), (lock, time))                  \
  LOCK_CALL(pthread_rwlock_clock##role, reading, use_object(OBJECT_RWLOCK, lock),                  \
            (pthread_rwlock_t * lock, clockid_t clock, const struct timespec *time),               \
            (lock, clock, time))

LOCK_CALLS(rdlock, true)
LOCK_CALLS(wrlock, false)

EXPORT int pthread_rwlock_unlock(pthread_rwlock_t *lock) {
  if (ENTER()) before_unlock(OBJECT_RWLOCK, lock);
  return core_pthread_rwlock_unlock(lock);
}

EXPORT int pthread_spin_init(pthread_spinlock_t *lock, int shared) {
  if (ENTER()) initialise_object(OBJECT_SPIN_LOCK, lock);
  return core_pthread_spin_init(lock, shared);
}

EXPORT int pthread_spin_destroy(pthread_spinlock_t *lock) {
  if (ENTER()) before_destroy(OBJECT_SPIN_LOCK, lock);
  return core_pthread_spin_destroy(lock);
}

// It blocks instead of spinning, so that a cycle of spin locks is reported as a deadlock.
EXPORT int pthread_spin_lock(pthread_spinlock_t *lock) {
  if (!ENTER()) return core_pthread_spin_lock(lock);
  acquire_object((Wait){OBJECT_SPIN_LOCK, (const void *)lock, false});
  while (core_pthread_spin_trylock(lock) != 0)
    wait_on_word(OBJECT_SPIN_LOCK, (uint32_t *)lock, *lock, NEVER);
  return after_lock(OBJECT_SPIN_LOCK, lock, false, 0);
}

EXPORT int pthread_spin_trylock(pthread_spinlock_t *lock) {
  if (ENTER()) try_object(OBJECT_SPIN_LOCK, lock);
  return after_lock(OBJECT_SPIN_LOCK, lock, false, core_pthread_spin_trylock(lock));
}

EXPORT int pthread_spin_unlock(pthread_spinlock_t *lock) {
  if (ENTER()) before_unlock(OBJECT_SPIN_LOCK, lock);
  wake_word((uint32_t *)lock, park_All);
  return core_pthread_spin_unlock(lock);
}
