// Mutexes, rwlocks and spin locks.
#include "wrap.h"

#define TIMED IS(model_Timed | model_Incidental)

FROM_CORE(pthread_mutex_init, (pthread_mutex_t * mutex, const pthread_mutexattr_t *attributes),
          (mutex, attributes), (ON(Initialise, Mutex, mutex), IS(model_Incidental)),
          READS_ONE(attributes))
FROM_CORE(pthread_mutex_destroy, (pthread_mutex_t * mutex), (mutex), (ON(Destroy, Mutex, mutex)))
FROM_CORE(pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex), (ON(Lock, Mutex, mutex)))
FROM_CORE(pthread_mutex_trylock, (pthread_mutex_t * mutex), (mutex),
          (ON(Lock, Mutex, mutex), IS(model_Tries)))
FROM_CORE(pthread_mutex_timedlock, (pthread_mutex_t * mutex, const struct timespec *time),
          (mutex, time), (ON(Lock, Mutex, mutex), TIMED), READS_DEADLINE(CLOCK_REALTIME, time))
FROM_CORE(pthread_mutex_clocklock,
          (pthread_mutex_t * mutex, clockid_t clock, const struct timespec *time),
          (mutex, clock, time), (ON(Lock, Mutex, mutex), TIMED), READS_DEADLINE(clock, time))
FROM_CORE(pthread_mutex_unlock, (pthread_mutex_t * mutex), (mutex), (ON(Unlock, Mutex, mutex)))

int64_t model_LockMutex(uintptr_t mutex) { return core_pthread_mutex_lock((void *)mutex); }
void model_UnlockMutex(uintptr_t mutex) { core_pthread_mutex_unlock((void *)mutex); }

#define RWLOCK(traits) ON(Lock, RWLock, lock), IS(model_Incidental | (traits))

FROM_CORE(pthread_rwlock_init, (pthread_rwlock_t * lock, const pthread_rwlockattr_t *attributes),
          (lock, attributes), (ON(Initialise, RWLock, lock), IS(model_Incidental)),
          READS_ONE(attributes))
FROM_CORE(pthread_rwlock_destroy, (pthread_rwlock_t * lock), (lock), (ON(Destroy, RWLock, lock)))
FROM_CORE(pthread_rwlock_rdlock, (pthread_rwlock_t * lock), (lock), (RWLOCK(model_Reading)))
FROM_CORE(pthread_rwlock_wrlock, (pthread_rwlock_t * lock), (lock), (RWLOCK(0)))
FROM_CORE(pthread_rwlock_tryrdlock, (pthread_rwlock_t * lock), (lock),
          (RWLOCK(model_Reading | model_Tries)))
FROM_CORE(pthread_rwlock_trywrlock, (pthread_rwlock_t * lock), (lock), (RWLOCK(model_Tries)))
FROM_CORE(pthread_rwlock_timedrdlock, (pthread_rwlock_t * lock, const struct timespec *time),
          (lock, time), (RWLOCK(model_Reading | model_Timed)), READS_DEADLINE(CLOCK_REALTIME, time))
FROM_CORE(pthread_rwlock_timedwrlock, (pthread_rwlock_t * lock, const struct timespec *time),
          (lock, time), (RWLOCK(model_Timed)), READS_DEADLINE(CLOCK_REALTIME, time))
FROM_CORE(pthread_rwlock_clockrdlock,
          (pthread_rwlock_t * lock, clockid_t clock, const struct timespec *time),
          (lock, clock, time), (RWLOCK(model_Reading | model_Timed)), READS_DEADLINE(clock, time))
FROM_CORE(pthread_rwlock_clockwrlock,
          (pthread_rwlock_t * lock, clockid_t clock, const struct timespec *time),
          (lock, clock, time), (RWLOCK(model_Timed)), READS_DEADLINE(clock, time))
FROM_CORE(pthread_rwlock_unlock, (pthread_rwlock_t * lock), (lock), (ON(Unlock, RWLock, lock)))

FROM_CORE(pthread_spin_init, (pthread_spinlock_t * lock, int shared), (lock, shared),
          (ON(Initialise, SpinLock, lock)))
FROM_CORE(pthread_spin_destroy, (pthread_spinlock_t * lock), (lock), (ON(Destroy, SpinLock, lock)))
FROM_CORE(pthread_spin_trylock, (pthread_spinlock_t * lock), (lock),
          (ON(Lock, SpinLock, lock), IS(model_Tries)))
USES_CORE(pthread_spin_lock);
USES_CORE(pthread_spin_unlock);

// It blocks instead of spinning, so that a cycle of spin locks is reported as a deadlock.
static int await_spin_lock(pthread_spinlock_t *lock) {
  while (self && *lock)
    engine_Engine_AwaitChange(&engine, protocol_SpinLock, (uintptr_t)lock, *lock, model_Never);
  return core_pthread_spin_lock(lock);
}

WRAP(int, pthread_spin_lock, (pthread_spinlock_t * lock), (lock), await_spin_lock(lock),
     (ON(Lock, SpinLock, lock)))
WRAP(int, pthread_spin_unlock, (pthread_spinlock_t * lock), (lock),
     (park_FutexWake((uint32_t *)lock, park_All, false), core_pthread_spin_unlock(lock)),
     (ON(Unlock, SpinLock, lock)))
