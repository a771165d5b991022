// What the bytes of the library's primitives say.
#include <linux/futex.h>

#include "host.h"
#include "system/notes.h"

uintptr_t model_SizeOf(uint32_t kind) {
  static const uint8_t sizes[protocol_SetMember + 1] = {
      [protocol_Mutex] = sizeof(pthread_mutex_t),     [protocol_RWLock] = sizeof(pthread_rwlock_t),
      [protocol_Semaphore] = sizeof(sem_t),           [protocol_Condition] = sizeof(pthread_cond_t),
      [protocol_Barrier] = sizeof(pthread_barrier_t),
  };
  return sizes[kind] ?: sizeof(uint32_t);
}

static model_Primitive inspect_mutex(const prim_Mutex *mutex) {
  uint32_t kind = mutex->Kind;
  bool held = mutex->State && !(mutex->State & FUTEX_OWNER_DIED);
  return (model_Primitive){
      .Held = held,
      .HeldForWriting = held,
      .Shared = kind & prim_MutexShared,
      .Relocks = prim_tracksOwner(kind),
      .ChecksOwner = prim_tracksOwner(kind) || kind & (prim_MutexRobust | prim_MutexInherit),
      .Robust = kind & prim_MutexRobust,
      .NeedsKernel = kind & prim_MutexKernelKinds,
      .Destroyed = kind == UINT32_MAX,
  };
}

model_Primitive model_Inspect(Process *process, uint32_t kind, uintptr_t address) {
  void *bytes = model_View(process, address);
  const prim_RWLock *rwlock = bytes;
  prim_Semaphore *semaphore = bytes;
  prim_Barrier *barrier = bytes;
  switch (kind) {
  case protocol_Mutex:
    return inspect_mutex(bytes);
  case protocol_RWLock:
    return (model_Primitive){.Held = rwlock->State & prim_rwHolders,
                             .HeldForWriting = rwlock->State & prim_RWWriter,
                             .Shared = rwlock->Shared,
                             .Relocks = true, // and gets EDEADLK
                             .Ordered = rwlock->Policy != prim_PreferReaders};
  case protocol_SpinLock:
    return (model_Primitive){.Held = *(uint32_t *)bytes, .HeldForWriting = *(uint32_t *)bytes};
  case protocol_Semaphore:
    return (model_Primitive){.Value = prim_Semaphore_Value(semaphore),
                             .Held = prim_Semaphore_Value(semaphore) == 0,
                             .HeldForWriting = prim_Semaphore_Value(semaphore) == 0,
                             .Shared = semaphore->Sharing};
  case protocol_Condition:
    return (model_Primitive){.Shared = ((const prim_Cond *)bytes)->Flags & prim_CondShared};
  case protocol_Barrier:
    return (model_Primitive){.Value = prim_Barrier_Arrivals(barrier),
                             .Shared = barrier->Shared,
                             .OddRound = barrier->word % 2};
  case protocol_Once:
    return (model_Primitive){.Value = prim_Once_Done(bytes)};
  }
  return (model_Primitive){0};
}

bool model_IsPlausible(uint32_t kind, uintptr_t address) {
  const prim_Mutex *mutex = (void *)address;
  const prim_RWLock *rwlock = (void *)address;
  switch (kind) {
  case protocol_Mutex:
    return !(mutex->Kind & ~prim_mutexValidKinds) && mutex->State <= 3 &&
           (mutex->State == 0 || mutex->Owner >> 32 == 0);
  case protocol_RWLock:
    return rwlock->Shared <= 1 && rwlock->Policy <= prim_PhaseFair;
  case protocol_Condition:
    return ((const prim_Cond *)address)->Flags <= (prim_CondShared | prim_CondMonotonic);
  case protocol_Semaphore:
    return (((const prim_Semaphore *)address)->Sharing & ~prim_SemaphoreShared) == 0;
  }
  return ((const prim_Barrier *)address)->Shared <= 1;
}

uint64_t *model_StampPlace(uint32_t kind, uintptr_t address) {
  prim_Mutex *mutex = (prim_Mutex *)address;
  switch (kind) {
  case protocol_Mutex:
    return gpx_is_robust(mutex) && !(mutex->Kind & ~prim_mutexValidKinds) ? NULL : &mutex->Site;
  case protocol_Semaphore:
    return &gpx_last_taken((void *)address)->Site;
  case protocol_RWLock:
    return &((prim_RWLock *)address)->Notes[0];
  case protocol_Condition:
  case protocol_Barrier:
    return (uint64_t *)(address + model_SizeOf(kind)) - 1;
  }
  return NULL;
}

void model_ClearNotes(uint32_t kind, uintptr_t address) {
  if (kind == protocol_Semaphore) *gpx_last_taken((void *)address) = (prim_Note){0};
  if (kind == protocol_Condition) ((gpx_noted_cond *)address)->lost_signal = (prim_Note){0};
}
