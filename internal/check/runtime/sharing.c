// The mistakes that programs make in sharing objects between processes.
#include "runtime.h"

static bool is_made_for_sharing(const Object *object) {
  switch (object->kind) {
  case OBJECT_MUTEX:
    return ((const prim_Mutex *)object->address)->Kind & prim_MutexShared;
  case OBJECT_RWLOCK:
    return ((const prim_RWLock *)object->address)->Shared;
  case OBJECT_SEMAPHORE:
    return ((const prim_Semaphore *)object->address)->Sharing;
  case OBJECT_CONDITION:
    return ((const prim_Cond *)object->address)->Flags & prim_CondShared;
  case OBJECT_BARRIER:
    return ((const prim_Barrier *)object->address)->Shared;
  default:
    return false;
  }
}

static uint32_t threads_ever_in(const Process *process) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < outcome->threads; i++) count += threads[i]->process == process;
  return count;
}

// Returns another process that has used its own copy of a private object since the fork.
static const Process *user_of_twin(const Object *object) {
  for (uint32_t i = 0; object->forked && i < outcome->processes; i++) {
    if (processes[i] == object->process) continue;
    const Object *twin = object_in(processes[i], object->address);
    if (twin->forked && twin->user) return twin->user;
  }
  return NULL;
}

bool has_used_twin(const Object *object) {
  bool is_lock = object->kind == OBJECT_MUTEX || object->kind == OBJECT_RWLOCK;
  return !is_lock && user_of_twin(object);
}

// Comes at the start of any call but the object's initialisation.
void check_sharing(Object *object) {
  if (destroys(self->call) || object->kind == OBJECT_SPIN_LOCK) return;
  const Process *earlier = object->user;
  object->user = current_process;
  if (is_shared((uintptr_t)object->address)) {
    if (earlier && earlier != current_process && !is_made_for_sharing(object))
      misuse(object->kind, object->address,
             object->kind == OBJECT_SEMAPHORE
                 ? "two processes use it, but it is private: give sem_init a pshared of 1"
                 : "two processes use it, but it was not initialised with PTHREAD_PROCESS_SHARED");
    return;
  }
  // With threads of its own, a process may have a use for its copy.
  const Process *other = !earlier && is_made_for_sharing(object) ? user_of_twin(object) : NULL;
  if (other && threads_ever_in(other) == 1 && threads_ever_in(current_process) == 1)
    misuse(object->kind, object->address,
           "it is not in shared memory, so after fork each process has its own copy");
}
