/* What the entry points write down for reports, in bytes that the primitives leave unused. No
 * correct program depends on a note, so concurrent writers may mix theirs. But none may be written
 * after the step that lets another thread free the object. */
#pragma once
#include "host.h"

#include <semaphore.h>

typedef struct {
  prim_Semaphore state;
  prim_Note last_taken;
} gpx_noted_semaphore;

typedef struct {
  prim_Cond state;
  prim_Note lost_signal;
} gpx_noted_cond;

typedef struct {
  mech_Semaphore state;
  prim_Note last_taken;
} gpx_noted_units;

typedef struct {
  mech_Condition state;
  prim_Note lost_signal;
} gpx_noted_condition;

_Static_assert(sizeof(gpx_noted_semaphore) <= sizeof(sem_t), "fits");
_Static_assert(sizeof(gpx_noted_cond) <= sizeof(pthread_cond_t), "fits");

/* The first few locks that a thread holds and that have no room for its note: rwlocks that it
 * reads, and robust mutexes. Caller.ReadLocks points to one. */
enum { GPX_READ_LOCKS = 4 };
typedef struct {
  struct {
    void *lock; /* NULL in an unused entry */
    uintptr_t site;
  } held[GPX_READ_LOCKS];
} gpx_read_locks;

static inline prim_Note *gpx_last_taken(void *semaphore) {
  return &((gpx_noted_semaphore *)semaphore)->last_taken;
}

static inline void gpx_note_hold(void *lock, const prim_Caller *caller, uintptr_t site) {
  gpx_read_locks *reading = caller->ReadLocks;
  for (int i = 0; reading && i < GPX_READ_LOCKS; i++) {
    if (!reading->held[i].lock) {
      reading->held[i].lock = lock;
      reading->held[i].site = site;
      return;
    }
  }
}

/* Returns whether there was such a note. */
static inline bool gpx_forget_hold(const void *lock, const prim_Caller *caller) {
  gpx_read_locks *reading = caller->ReadLocks;
  for (int i = 0; reading && i < GPX_READ_LOCKS; i++) {
    if (reading->held[i].lock == lock) {
      reading->held[i].lock = NULL;
      return true;
    }
  }
  return false;
}

static inline void gpx_note_rwlock(prim_RWLock *lock, uint32_t role, const prim_Caller *caller,
                                   uintptr_t site) {
  if (role == prim_RWWriter)
    lock->Notes[0] = site;
  else
    gpx_note_hold(lock, caller, site);
}

static inline bool gpx_is_robust(const prim_Mutex *mutex) {
  return RELAXED(mutex->Kind) & prim_MutexRobust;
}

/* Follows a lock call that returned EINVAL. Only the library has it. */
__attribute__((weak, cold, visibility("hidden"))) void gpx_warn_of_bad_mutex(prim_Mutex *mutex);

/* These two do nothing for the inner locks of a recursive mutex. */

static inline void gpx_note_mutex(prim_Mutex *mutex, const prim_Caller *caller, uintptr_t site) {
  if (mutex->depth > 0) return;
  if (gpx_is_robust(mutex))
    gpx_note_hold(mutex, caller, site);
  else
    mutex->Site = site;
}

static inline void gpx_forget_mutex(const prim_Mutex *mutex, const prim_Caller *caller) {
  if (gpx_is_robust(mutex) && mutex->depth == 0) gpx_forget_hold(mutex, caller);
}
