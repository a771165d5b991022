// What the library's primitives need from their host: see csrc/entry/host.h and translated.h.
#include <linux/futex.h>

#include "runtime.h"

enum { LANE_BITS = 3 };

THREAD_LOCAL prim_Caller *gpx_current;
THREAD_LOCAL gpx_signal_guard gpx_guard;
uint32_t gpx_fork_generation;

// The main thread, before the run starts.
static prim_Caller loader = {.Number = 1, .KernelThread = 1};
static gpx_once_claim *loader_claims;

void start_caller(Thread *thread) {
  thread->robust.Head.Next = &thread->robust.Head;
  thread->identity = (prim_Caller){
      .Number = thread->id + 1, .KernelThread = thread->id + 1, .Robust = &thread->robust};
}

prim_Caller *gpx_enrol(void) { return self ? gpx_current = &self->identity : &loader; }
void gpx_run_deferred(void) {}
void gpx_bind_kernel_thread(prim_Caller *caller) { (void)caller; }
gpx_once_claim **gpx_once_claims(void) { return self ? &self->claims : &loader_claims; }

void gpx_yield(void) {
  if (self) yield_turn();
}

int gpx_fail(int error) {
  errno = error;
  return -1;
}

static Wait wait_in(const request_Request *request) {
  switch (request->Op) {
  case request_MutexLock:
  case request_SetCeiling:
    return (Wait){OBJECT_MUTEX, request->Object, false};
  case request_CondWait:
    // A signal moves the waiter to the mutex's queue.
    if (request->Waiter.Key == (uintptr_t)request->Mutex)
      return (Wait){OBJECT_MUTEX, request->Mutex, false};
    return (Wait){OBJECT_CONDITION, request->Object, false};
  case request_MonitorEnter:
    return (Wait){OBJECT_MONITOR, request->Object, false};
  case request_MonitorWait:
  case request_MonitorSignal:
    if ((request->Waiter.Key & ~(uintptr_t)LANE_BITS) == (uintptr_t)request->Mutex)
      return (Wait){OBJECT_MONITOR, request->Mutex, false};
    return (Wait){OBJECT_CONDITION, request->Object, false};
  case request_RegionEnter:
  case request_RegionAwait:
    return (Wait){OBJECT_REGION, request->Object, false};
  case request_EventWait:
    return (Wait){OBJECT_EVENT, request->Object, false};
  case request_SemaphoreTake:
  case request_SemaphoreGive:
  case request_SemaphoreWait:
    return (Wait){OBJECT_SEMAPHORE, request->Object, false};
  case request_RWLockLock:
    return (Wait){OBJECT_RWLOCK, request->Object, request->Value == prim_RWReader};
  case request_BarrierWait:
  case request_BarrierDestroy:
    return (Wait){OBJECT_BARRIER, request->Object, false};
  case request_OnceWait:
    return (Wait){OBJECT_ONCE, request->Object, false};
  default:
    return (Wait){OBJECT_FUTEX, request->Object, false};
  }
}

// A request lies on its thread's stack, and so is out of sight in another process.
Wait wait_of(const Thread *thread) {
  bool in_sight = thread->request && thread->process == current_process;
  return in_sight && thread->wait.kind != OBJECT_MUTEX ? wait_in(thread->request) : thread->wait;
}

void block_on(Wait wait, int64_t deadline) {
  bool for_thread = wait.kind == OBJECT_THREAD || (wait.kind == OBJECT_PROCESS && wait.object);
  uint32_t thread = for_thread ? ((const Thread *)wait.object)->id : 0;
  Event *event = record(EVENT_BLOCK, wait.kind, wait.object, thread);
  event->flags = (wait.reading ? FLAG_READING : 0) | (deadline == NEVER ? 0 : FLAG_TIMED);
  self->waits_at = calls_of(event);
  self->wait = wait;
  if (wait.kind == OBJECT_RWLOCK) self->described = false; // its queue's order is out of sight
  block_until(deadline);
  touch_object(wait.kind == OBJECT_CONDITION ? TOUCH_READ : TOUCH_WRITE, wait);
  self->wait = (Wait){0};
}

// POSIX promises no order among waiters. A rwlock with a policy does.
static bool may_reorder(const request_Request *request) {
  if (judges_sections()) return false;
  if (request->Op == request_RWLockLock)
    return ((const prim_RWLock *)request->Object)->Policy == prim_PreferReaders;
  return request->Op == request_MutexLock || request->Op == request_CondWait ||
         request->Op == request_SemaphoreWait;
}

int gpx_block(request_Request *request, bool in_place) {
  (void)in_place;
  if (!self) return request_Request_Serve(request);
  if (may_reorder(request)) request->Waiter.Priority = decide(DECIDE_RANK);
  self->request = request;
  int result = request_Request_Serve(request);
  self->request = NULL;
  // A condition wait holds its mutex again, and must note that first.
  if (result == ECANCELED && request->Op != request_CondWait) cancellation_point();
  return result;
}

static int64_t deadline_of(const park_Waiter *waiter) {
  if (waiter->Unabortable || waiter->Clock == park_NoDeadline) return NEVER;
  return deadline_after(waiter->Deadline - park_ReadClock(waiter->Clock));
}

// A waiter that has had its signal competes for the mutex like any other thread, instead of joining
// the mutex's queue. Then they can get it in any order.
static void prepare_condition_wait(park_Waiter *waiter) {
  if (!self->request || self->request->Op != request_CondWait || plan->legacy) return;
  waiter->Target = NULL;
  prim_Mutex *mutex = self->request->Mutex;
  if (!(mutex->Kind & prim_MutexRobust)) mutex->link = (uint32_t)mutex->link; // or no state repeats
}

static int finish_wait(Wait wait, int result) {
  if (wait.kind == OBJECT_CONDITION && self->lent) {
    self->queue = 0;
    await_turn((Wait){OBJECT_MUTEX, self->lent, false}, false);
  }
  return result;
}

int park_suspend(park_Waiter *waiter) {
  if (!self) unsupported("waits for a thread");
  prepare_condition_wait(waiter);
  int64_t deadline = deadline_of(waiter);
  Wait wait = wait_of(self);
  waiter->Host = self;
  self->woke_early = false;
  while (waiter->State != park_Woken) {
    waiter->State = park_Awake;
    if (!waiter->Unabortable && must_cancel() && (waiter->Cancellable || self->cancel_at_once))
      return ECANCELED;
    if (deadline <= now) return ETIMEDOUT;
    waiter->State = park_Parked;
    block_on(wait, deadline);
  }
  return finish_wait(wait, 0);
}

void park_resume(park_Waiter *waiter) { wake(waiter->Host); }
park_Bucket *park_bucketAt(uint32_t hash) { return &current_process->buckets[hash % BUCKETS]; }
bool park_wordsInKernel(void) { return false; }
void park_Rank(park_Waiter *waiter) { (void)waiter; }
void park_Pause(void) {}

int64_t park_ReadClock(int32_t clock) {
  return read_clock(clock == park_Realtime ? CLOCK_REALTIME : CLOCK_MONOTONIC);
}

bool park_SpinWhile(uint32_t *word, uint32_t value) { return *word != value; }

// Where there is no other process, shared words wait in the same queues as private ones.
int park_kernelWait(park_Waiter *waiter, uint32_t *word, uint32_t value, bool shared) {
  (void)shared;
  if (!plan->forks || !self) return park_Waiter_WaitWhile(waiter, word, value, false, false);
  prepare_condition_wait(waiter);
  Wait wait = wait_of(self);
  int result = await_word(waiter, word, value, deadline_of(waiter));
  return result ? result : finish_wait(wait, 0);
}

void park_FutexWake(uint32_t *word, int32_t count, bool shared) {
  (void)shared;
  wake_word(word, count);
}

// Only a queue's lock waits this way, and nobody loses the turn while holding one.
void park_FutexWait(uint32_t *word, uint32_t value, int64_t deadline) {
  (void)word, (void)value, (void)deadline;
  __builtin_trap();
}

void wake_word(uint32_t *word, int count) {
  if (plan->forks)
    wake_awaiting(word, count);
  else
    park_WakeWord(word, count, false);
}

int wait_on_word(ObjectKind kind, uint32_t *word, uint32_t value, int64_t deadline) {
  park_Waiter waiter = {
      .Clock = deadline == NEVER ? park_NoDeadline : park_Monotonic,
      .Deadline = deadline,
      .Priority = decide(DECIDE_RANK),
  };
  self->wait = (Wait){kind, word, false};
  int result = park_kernelWait(&waiter, word, value, true);
  self->wait = (Wait){0};
  if (result == ECANCELED) cancellation_point();
  return result;
}

// Threads have no priorities here, so the protocols come down to plain locking.
int prim_enterCeiling(int32_t ceiling, bool strict) {
  (void)ceiling, (void)strict;
  return 0;
}

void prim_leaveCeiling(int32_t ceiling) { (void)ceiling; }
void prim_inProgramOrder(void) {}
bool prim_handlersMayJumpOut(void) { return false; }

int prim_kernelLock(park_Waiter *waiter, uint32_t *word, bool shared) {
  while (*word & FUTEX_TID_MASK) {
    if (!waiter) return EBUSY;
    *word |= FUTEX_WAITERS;
    int result = park_kernelWait(waiter, word, *word, shared);
    if (park_GaveUp(result)) return result;
  }
  *word = (*word & FUTEX_OWNER_DIED) | FUTEX_WAITERS | gpx_self()->KernelThread;
  return 0;
}

void prim_kernelUnlock(uint32_t *word, bool shared) {
  *word = 0;
  park_FutexWake(word, 1, shared);
}

void abandon_robust_mutexes(const Thread *thread) {
  if (!thread->locks_held) return;
  for (Object *object = all_objects; object; object = object->next) {
    prim_Mutex *mutex = (prim_Mutex *)object->address;
    if (object->kind != OBJECT_MUTEX || !held_by(object, thread) || object != object_at(mutex) ||
        !(mutex->Kind & prim_MutexRobust))
      continue;
    for (Use *use; (use = held_by(object, thread));) note_released(OBJECT_MUTEX, mutex, use);
    mutex->State = (mutex->State & FUTEX_WAITERS) | FUTEX_OWNER_DIED;
    wake_word(&mutex->State, 1);
  }
}

// For objects that were compiled with the <errno.h> of release 0.1.0. A thread never changes its
// kernel thread here.
EXPORT int *__goposix_errno(void) { return &errno; }
