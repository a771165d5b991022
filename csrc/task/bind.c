/* Binding: a task that needs what only a kernel thread has gets one of its own, for good. */
#include "task.h"

#include <sched.h>

bool gpx_all_are_bound;
static park_Lock lock;

void gpx_announce_binding(uint32_t number, const char *cause) {
  if (gpx_debugging) gpx_say("thread %u is bound: %s", number - 1, cause);
}

/* A thread of libc's has a kernel thread already, and only gets the reason. */
static void bind_locked(gpx_thread *thread, uint8_t reason) {
  gpx_kthread *fresh = NULL;
  gpx_lock_signals();
  if (mode_of(thread) == mode_Goroutine && !thread->run.own_kthread) {
    gpx_unlock_signals();
    fresh = gpx_start_kthread_retrying(gpx_serve_owner, thread);
    gpx_lock_signals();
  }
  __atomic_store_n(&thread->bind_reason, reason, __ATOMIC_RELAXED);
  if (mode_of(thread) == mode_Goroutine) {
    if (!thread->run.own_kthread)
      thread->run.own_kthread = fresh, fresh->owner = thread, fresh = NULL;
    thread->kernel_id = thread->run.own_kthread->id;
    gpx_set_mode(thread, mode_Binding);
    /* It moves when it next leaves one of our locks. A kick could cut short a call such as poll. */
    __atomic_store_n(&LOCAL_OF(thread, gpx_guard)->deferred, true, __ATOMIC_SEQ_CST);
  }
  gpx_unlock_signals();
  if (fresh) gpx_set_owner_status(fresh, OWNER_GONE);
}

void gpx_finish_binding(void) {
  if (mode_of(&gpx_record) != mode_Binding) return;
  park_holdSignals();
  gpx_move_to_own_kthread(&gpx_record);
  park_releaseSignals();
}

static bool would_add(const gpx_thread *thread, uint8_t reason) {
  return mode_of(thread) == mode_Goroutine || !RELAXED(thread->bind_reason) ||
         (reason >= snapshot_BoundBySchedule && !passes_binding_on(thread));
}

void gpx_bind(gpx_thread *thread, uint8_t reason, const char *cause) {
  if (gpx_system_scope || is_no_thread(thread)) return;
  if (would_add(thread, reason) && (!gpx_process_id || is_own_process())) {
    gpx_self();
    park_Lock_Lock(&lock);
    if (!thread->bind_reason && thread->caller.Number)
      gpx_announce_binding(thread->caller.Number, cause);
    if (would_add(thread, reason)) bind_locked(thread, reason);
    park_Lock_Unlock(&lock);
  }
  if (thread == &gpx_record) gpx_finish_binding();
}

/* A task that starts meanwhile sees the flag, and binds itself. */
void gpx_bind_all(const char *cause) {
  gpx_thread *thread;
  gpx_lock_signals();
  gpx_all_are_bound = true;
  gpx_unlock_signals();
  gpx_bind(gpx_main_thread, snapshot_BoundBySetting, cause);
  EACH_RECORD(thread)
  if (mode_of(thread) == mode_Goroutine) gpx_bind(thread, snapshot_BoundBySetting, cause);
}

void gpx_keep_realtime_order(gpx_thread *self) {
  gpx_bind(self, snapshot_BoundBySignals, "it alone handles a real-time signal");
}

/* Tasks that are not bound all have the router's settings. */
gpx_proxy gpx_acquire_proxy(gpx_thread *thread) {
  if (!is_task(thread)) return (gpx_proxy){gpx_id_of(thread), 0, NULL};
  gpx_lock_signals();
  bool own = !has_ended(thread) && (mode_of(thread) != mode_Goroutine || thread == gpx_main_thread);
  gpx_kthread *kthread = own ? thread->run.own_kthread : gpx_router;
  __atomic_add_fetch(&kthread->users, 1, __ATOMIC_RELAXED);
  gpx_unlock_signals();
  return (gpx_proxy){gpx_id_of(thread_at(kthread->listed)), own ? kthread->id : 0, kthread};
}

void gpx_release_proxy(gpx_proxy proxy) {
  if (proxy.kthread) __atomic_sub_fetch(&proxy.kthread->users, 1, __ATOMIC_RELEASE);
}

/* Only a real-time policy is copied, since that is the only kind that can always be given up. */
static void copy_scheduling(uint32_t from, uint32_t to, bool any_policy) {
  cpu_set_t processors[8];
  struct sched_param parameters = {0};
  long size = KERNEL(SYS_sched_getaffinity, from, sizeof processors, processors);
  if (size > 0) KERNEL(SYS_sched_setaffinity, to, size, processors);
  long policy = KERNEL(SYS_sched_getscheduler, from);
  KERNEL(SYS_sched_getparam, from, &parameters);
  if (any_policy || parameters.sched_priority > 0 || policy == SCHED_OTHER)
    KERNEL(SYS_sched_setscheduler, to, policy, &parameters);
}

void gpx_lend_carrier(gpx_thread *thread) {
  if (!is_task(thread) || thread == &gpx_record) return;
  gpx_lock_signals();
  if (gpx_pin(thread) && thread->run.kthread->is_carrier) {
    thread->run.kthread->is_lent = true;
    copy_scheduling(thread->run.own_kthread->id, thread->run.kthread->id, false);
  }
  gpx_unlock_signals();
}

NOINLINE void gpx_reclaim_carrier(gpx_kthread *here) {
  here->is_lent = false;
  copy_scheduling(gpx_router->id, here->id, true);
}

void gpx_bind_kernel_thread(prim_Caller *caller) {
  static THREAD_LOCAL prim_RobustList unregistered;
  gpx_bind((gpx_thread *)caller, snapshot_BoundByMutex,
           "it uses a robust mutex, or one with a priority protocol");
  size_t size;
  /* The thread has been given an empty list. Emulators keep none. */
  if (!caller->Robust &&
      (KERNEL(SYS_get_robust_list, 0, &caller->Robust, &size) != 0 || !caller->Robust)) {
    unregistered.Head.Next = &unregistered.Head;
    caller->Robust = &unregistered;
  }
  caller->KernelThread = gpx_kernel_thread_id();
}

void gpx_reset_binding(void) { lock = (park_Lock){0}; }
