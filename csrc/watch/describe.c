/* Says what a thread waits for, from its request and the object's own bytes. */
#include "snapshot.h"

static snapshot_Wait plainly(uint32_t action, const void *object) {
  return (snapshot_Wait){.Action = action, .Object = (uintptr_t)object, .Other = snapshot_Nobody};
}

/* Begins a description, and copies the object. The rest of one is harmless if the copy failed. */
static snapshot_Wait aim_at(uint32_t action, const void *object, void *copy, size_t size) {
  return plainly(gpx_peek(copy, object, size) ? action : snapshot_Runs, object);
}

static void name_other(snapshot_Wait *wait, uint32_t thread, uint32_t process, uintptr_t site) {
  wait->Other = gpx_shown_number(thread);
  wait->Process = thread && process != gpx_process_id ? process : 0;
  wait->Site = site;
}

static void name_noted(snapshot_Wait *wait, prim_Note note) {
  name_other(wait, note.Thread, prim_Note_Process(&note), note.Site);
  wait->Initial = prim_Note_Initial(&note);
}

static void name_owner(snapshot_Wait *wait, uint64_t identity, uintptr_t site) {
  name_other(wait, (uint32_t)identity, identity >> 32, site);
}

static snapshot_Wait for_lock(uint32_t action, const void *object) {
  prim_Mutex mutex = {0};
  snapshot_Wait wait = aim_at(action, object, &mutex, sizeof mutex);
  name_owner(&wait, mutex.Owner, gpx_is_robust(&mutex) ? 0 : mutex.Site);
  if (mutex.Kind & prim_MutexShared) wait.Flags = snapshot_Shared;
  return wait;
}

static snapshot_Wait for_cond(const void *object) {
  gpx_noted_cond cond = {0};
  snapshot_Wait wait = aim_at(snapshot_WaitsCondition, object, &cond, sizeof cond);
  name_noted(&wait, cond.lost_signal);
  if (cond.state.Flags & prim_CondShared) wait.Flags = snapshot_Shared;
  return wait;
}

static snapshot_Wait for_condition(const void *object) {
  gpx_noted_condition condition = {0};
  snapshot_Wait wait = aim_at(snapshot_WaitsInMonitor, object, &condition, sizeof condition);
  name_noted(&wait, condition.lost_signal);
  return wait;
}

static snapshot_Wait for_semaphore(const void *object) {
  gpx_noted_semaphore semaphore = {0};
  snapshot_Wait wait = aim_at(snapshot_WaitsSemaphore, object, &semaphore, sizeof semaphore);
  name_noted(&wait, semaphore.last_taken);
  if (semaphore.state.Sharing) wait.Flags = snapshot_Shared;
  return wait;
}

static snapshot_Wait for_units(uint32_t action, const void *object, uint32_t amount) {
  gpx_noted_units semaphore = {0};
  snapshot_Wait wait = aim_at(action, object, &semaphore, sizeof semaphore);
  name_noted(&wait, semaphore.last_taken);
  wait.Count = mech_Semaphore_Value(&semaphore.state);
  wait.Needed = amount;
  return wait;
}

static snapshot_Wait for_rwlock(const void *object, uint32_t role) {
  prim_RWLock lock = {0};
  uint32_t action = role == prim_RWWriter ? snapshot_Writes : snapshot_Reads;
  snapshot_Wait wait = aim_at(action, object, &lock, sizeof lock);
  name_owner(&wait, lock.Owner, lock.Notes[0]);
  wait.Count = lock.State / prim_RWReader;
  if (lock.Shared) wait.Flags = snapshot_Shared;
  return wait;
}

static snapshot_Wait for_barrier(const void *object) {
  prim_Barrier barrier = {0};
  snapshot_Wait wait = aim_at(snapshot_WaitsBarrier, object, &barrier, sizeof barrier);
  wait.Count = prim_Barrier_Arrivals(&barrier);
  wait.Needed = barrier.Count;
  if (barrier.Shared) wait.Flags = snapshot_Shared;
  return wait;
}

static snapshot_Wait for_join(const void *ended) {
  gpx_thread joined = {0};
  const char *record = (const char *)ended - offsetof(gpx_thread, ended);
  snapshot_Wait wait = aim_at(snapshot_Joins, record, &joined, sizeof joined);
  wait.Other = gpx_shown_number(joined.caller.Number);
  /* A thread that is starting or ending is not on the roster, and yet it runs. */
  if (!joined.caller.Number || gpx_is_ending(&joined)) wait.Action = snapshot_Runs;
  return wait;
}

/* Whether a wait for a signal is over, and only the lock is still wanted. */
static bool wants_lock_back(const request_Request *request) {
  uintptr_t queue = request->Waiter.Key & ~(uintptr_t)3;
  switch (request->Op) {
  case request_CondWait:
  case request_MonitorWait:
    return request->Waiter.Unabortable || queue == (uintptr_t)request->Mutex;
  case request_RegionAwait:
    return request->Waiter.Unabortable || queue == (uintptr_t)request->Object;
  }
  return false;
}

static snapshot_Wait describe(const request_Request *request) {
  const void *object = request->Object;
  bool back = wants_lock_back(request);
  switch (request->Op) {
  case request_Sleep:
    return plainly(snapshot_Sleeps, NULL);
  case request_MutexLock:
  case request_SetCeiling:
    return for_lock(snapshot_LocksMutex, object);
  case request_CondWait:
    return back ? for_lock(snapshot_LocksMutex, request->Mutex) : for_cond(object);
  case request_SemaphoreWait:
    return for_semaphore(object);
  case request_Join:
    return for_join(object);
  case request_RWLockLock:
    return for_rwlock(object, request->Value);
  case request_BarrierWait:
    return for_barrier(object);
  case request_OnceWait:
    return plainly(snapshot_WaitsOnce, object);
  case request_MonitorEnter:
    return for_lock(snapshot_EntersMonitor, object);
  case request_MonitorWait:
    return back ? for_lock(snapshot_EntersMonitor, request->Mutex) : for_condition(object);
  case request_MonitorSignal:
    return for_lock(snapshot_EntersMonitor, request->Mutex);
  case request_RegionEnter:
    return for_lock(snapshot_EntersRegion, object);
  case request_RegionAwait:
    return back ? for_lock(snapshot_EntersRegion, object) : plainly(snapshot_WaitsGuard, object);
  case request_SemaphoreTake:
    return for_units(snapshot_TakesUnits, object, request->Value);
  case request_SemaphoreGive:
    return for_units(snapshot_GivesUnits, object, request->Value);
  case request_EventWait:
    return plainly(snapshot_WaitsEvent, object);
  }
  return plainly(snapshot_Runs, NULL);
}

static bool copy_request(const gpx_view *view, request_Request *request) {
  return view->thread.request &&
         gpx_peek_stack(view, request, view->thread.request, sizeof *request) &&
         request->Caller == &view->original->caller;
}

snapshot_Wait gpx_describe(const gpx_view *view, request_Request *request) {
  if (!copy_request(view, request)) return plainly(snapshot_Runs, NULL);
  snapshot_Wait wait = describe(request);
  if (request->Waiter.Clock != park_NoDeadline && !wants_lock_back(request))
    wait.Flags |= snapshot_Timed;
  return wait;
}

bool gpx_is_asleep(const gpx_view *view) {
  request_Request request;
  if (!copy_request(view, &request)) return false;
  if (view->thread.is_task && !view->thread.waits_in_place)
    return request.Waiter.State == park_Parked;
  return gpx_sleeps_on_futex(view->thread.task.KernelThread);
}
