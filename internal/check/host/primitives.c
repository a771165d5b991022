// What the library's primitives need from their host (see csrc/system/host.h and translated.h).
#include <linux/futex.h>
#include <sched.h>

#include "host.h"
#include "system/notes.h"

enum { LANE_BITS = 3 };

THREAD_LOCAL prim_Caller *gpx_current;
THREAD_LOCAL gpx_signal_guard gpx_guard;
uint32_t gpx_fork_generation;

// The main thread, before the run starts.
static Client loader = {.identity = {.Number = 1, .KernelThread = 1}};

static Client *client_of(const Thread *thread) {
  return thread ? &fibers[thread->ID]->client : &loader;
}

void start_client(Thread *thread) {
  Client *client = client_of(thread);
  uint32_t number = thread->ID + 1;
  *client = (Client){.identity = {.Number = number,
                                  .KernelThread = number,
                                  .Process = thread->Process->Number,
                                  .Robust = &client->robust}};
  client->robust.Head.Next = &client->robust.Head;
}

prim_Caller *gpx_enrol(void) {
  return self ? gpx_current = &client_of(self)->identity : &loader.identity;
}

void gpx_run_deferred(void) {}
void gpx_bind_kernel_thread(prim_Caller *caller) { (void)caller; }
gpx_once_claim **gpx_once_claims(void) { return &client_of(self)->claims; }
void gpx_yield(void) { sched_yield(); }

int gpx_fail(int error) {
  errno = error;
  return -1;
}

static model_Wait wait_in(const request_Request *request) {
  static const uint8_t kinds[] = {
      [request_MutexLock] = protocol_Mutex,
      [request_SetCeiling] = protocol_Mutex,
      [request_CondWait] = protocol_Condition,
      [request_MonitorEnter] = protocol_Monitor,
      [request_MonitorWait] = protocol_Condition,
      [request_MonitorSignal] = protocol_Condition,
      [request_RegionEnter] = protocol_CriticalRegion,
      [request_RegionAwait] = protocol_CriticalRegion,
      [request_EventWait] = protocol_EventObject,
      [request_SemaphoreTake] = protocol_Semaphore,
      [request_SemaphoreGive] = protocol_Semaphore,
      [request_SemaphoreWait] = protocol_Semaphore,
      [request_RWLockLock] = protocol_RWLock,
      [request_BarrierWait] = protocol_Barrier,
      [request_BarrierDestroy] = protocol_Barrier,
      [request_OnceWait] = protocol_Once,
  };
  model_Wait wait = {kinds[request->Op], .Address = (uintptr_t)request->Object};
  wait.Reading = wait.Kind == protocol_RWLock && request->Value == prim_RWReader;
  // A signal moves the waiter to its lock's queue.
  uintptr_t lock = (uintptr_t)request->Mutex;
  if (wait.Kind == protocol_Condition && (request->Waiter.Key & ~(uintptr_t)LANE_BITS) == lock)
    wait = (model_Wait){request->Op == request_CondWait ? protocol_Mutex : protocol_Monitor,
                        .Address = lock};
  return wait;
}

// Comes after a signal. A request lies on its thread's stack, out of other processes' sight.
void note_requeued(void) {
  for (uint32_t i = 0; self && i < run->LiveCount; i++) {
    Thread *thread = run->Live[i];
    if (thread->State != model_Blocked || thread->Waiting.For.Kind != protocol_Condition ||
        thread->Process != run->Process)
      continue;
    model_Wait wait = wait_in(client_of(thread)->request);
    if (wait.Kind != protocol_Condition) engine_Engine_Requeue(&engine, thread, wait);
  }
}

// POSIX promises no order among waiters. A rwlock with a policy does.
static bool may_reorder(const request_Request *request) {
  if (request->Op == request_RWLockLock)
    return ((const prim_RWLock *)request->Object)->Policy == prim_PreferReaders;
  return request->Op == request_MutexLock || request->Op == request_CondWait ||
         request->Op == request_SemaphoreWait;
}

int gpx_block(request_Request *request, bool in_place) {
  (void)in_place;
  if (!self) return request_Request_Serve(request);
  if (may_reorder(request)) request->Waiter.Priority = engine_Engine_ChooseRank(&engine);
  request_Request *outer = client_of(self)->request;
  client_of(self)->request = request;
  int result = request_Request_Serve(request);
  client_of(self)->request = outer;
  // A condition wait holds its mutex again, and must note that first.
  if (result == ECANCELED && request->Op != request_CondWait) engine_Engine_TestCancel(&engine);
  return result;
}

static engine_Suspension begin_suspension(park_Waiter *waiter) {
  if (!self) unsupported("waits for a thread");
  const request_Request *request = client_of(self)->request;
  // A waiter that has had its signal competes for the mutex, and so they can get it in any order.
  if (request->Op == request_CondWait && plan->Rules.WakeOrder != protocol_RequeueOrder) {
    prim_Mutex *mutex = request->Mutex;
    waiter->Target = NULL;
    if (!gpx_is_robust(mutex)) mutex->link = (uint32_t)mutex->link; // or no state repeats
  }
  if (request->Op == request_MonitorSignal) note_requeued();
  int64_t deadline = model_Never;
  if (!waiter->Unabortable && waiter->Clock != park_NoDeadline)
    deadline = model_Run_DeadlineAfter(run, waiter->Deadline - park_ReadClock(waiter->Clock));
  self->Waiting.WokeEarly = false;
  self->Waiting.Handled = model_Uninterrupted;
  return (engine_Suspension){wait_in(request),    deadline,
                             waiter->Priority,    waiter->Cancellable,
                             waiter->Unabortable, waiter->Interruptible && !waiter->Unabortable};
}

static int end_suspension(const engine_Suspension *suspension, int error) {
  if (!error && suspension->For.Kind == protocol_Condition && self->Waiting.Lent) {
    self->Waiting.Queue = 0;
    engine_Engine_AwaitTurn(&engine, (model_Wait){protocol_Mutex, .Address = self->Waiting.Lent});
  }
  return error;
}

int park_suspend(park_Waiter *waiter) {
  engine_Suspension suspension = begin_suspension(waiter);
  waiter->Host = self;
  int error = 0;
  while (waiter->State != park_Woken && !error) {
    waiter->State = park_Parked;
    if ((error = engine_Engine_Suspend(&engine, suspension))) waiter->State = park_Awake;
  }
  return end_suspension(&suspension, error);
}

void park_resume(park_Waiter *waiter) {
  end_probe(true);
  engine_Engine_Wake(&engine, waiter->Host);
}

int park_kernelWait(park_Waiter *waiter, uint32_t *word, uint32_t value, bool shared) {
  (void)shared;
  engine_Suspension suspension = begin_suspension(waiter);
  return end_suspension(&suspension,
                        engine_Engine_AwaitWord(&engine, suspension, (uintptr_t)word, value));
}

void park_FutexWake(uint32_t *word, int32_t count, bool shared) {
  (void)shared;
  if (engine_Engine_WakeWord(&engine, (uintptr_t)word, count) > 0) end_probe(true);
}

// Only a queue's lock waits this way, and nobody loses the turn while holding one.
void park_FutexWait(uint32_t *word, uint32_t value, int64_t deadline) {
  (void)word, (void)value, (void)deadline;
  __builtin_trap();
}

park_Bucket *park_bucketAt(uint32_t hash) {
  Belongings *own = belongings_of(run->Process);
  return &own->buckets[hash % (sizeof own->buckets / sizeof *own->buckets)];
}

bool park_wordsInKernel(void) { return false; }
void park_Rank(park_Waiter *waiter) { (void)waiter; }
void park_Pause(void) {}
bool park_SpinWhile(uint32_t *word, uint32_t value) { return *word != value; }

void model_PutFirst(Thread *thread) {
  thread->Waiting.Rank = INT32_MAX;
  park_Waiter *waiter = &client_of(thread)->request->Waiter;
  if (thread->Process != run->Process || !waiter->withdrawable) return;
  park_Queue queue = park_Enter(waiter->Key);
  park_Queue_Remove(queue, waiter);
  waiter->Priority = INT32_MAX;
  park_Queue_Push(queue, waiter, true);
  park_Queue_Leave(queue);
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

void model_AbandonMutex(uintptr_t address) {
  prim_Mutex *mutex = (prim_Mutex *)address;
  mutex->State = (mutex->State & FUTEX_WAITERS) | FUTEX_OWNER_DIED;
  park_FutexWake(&mutex->State, 1, true);
}

// For objects that were compiled with the <errno.h> of release 0.1.0. A thread never changes its
// kernel thread here.
EXPORT int *__goposix_errno(void) { return &errno; }
