/* Binding: a task that needs what only a kernel thread has gets one of its own, for good. */
#include "signal/signals.h"
#include "system/libc_block.h"
#include "watch/watch.h"

#include <sched.h>

static park_Lock lock;

void gpx_announce_binding(uint32_t number, const char *cause) {
  if (gpx_debugging) gpx_say("thread %u is bound: %s", number - 1, cause);
}

/* A thread of libc's has a kernel thread already, and so has main before its first thread. */
static bool lacks_kthread(const gpx_thread *thread) {
  return thread->is_task && !thread->ending && !thread->own_kthread;
}

static void bind_locked(gpx_thread *thread, uint8_t reason) {
  gpx_kthread *fresh = NULL;
  gpx_lock_signals();
  if (lacks_kthread(thread)) {
    gpx_unlock_signals();
    fresh = gpx_insist_on_kthread(gpx_serve_owner, thread, NULL);
    gpx_lock_signals();
  }
  if (fresh && !thread->ending) {
    fresh->owner = thread;
    thread->own_kthread = fresh;
  } else if (fresh) {
    gpx_tell_kthread(fresh, OWNER_GONE);
  }
  if (thread->is_task && !thread->ending) thread->kernel_id = thread->own_kthread->id;
  __atomic_store_n(&thread->binding, reason, __ATOMIC_RELEASE);
  /* It moves when it next leaves one of our locks. A poke could cut short a call such as poll. */
  __atomic_store_n(&LOCAL_OF(thread, gpx_guard)->deferred, true, __ATOMIC_SEQ_CST);
  gpx_unlock_signals();
}

void gpx_catch_up(void) {
  gpx_thread *self = &gpx_record;
  park_holdSignals();
  if (self->signals.routed && __atomic_load_n(&self->binding, __ATOMIC_ACQUIRE))
    gpx_move_to_own_kthread(self);
  park_releaseSignals();
}

void gpx_bind(gpx_thread *thread, uint8_t reason, const char *cause) {
  bool adds = !RELAXED(thread->binding) ||
              (reason >= snapshot_BoundBySchedule && !passes_binding_on(thread));
  if (gpx_system_scope || thread->is_home) return;
  if (adds && (!gpx_process_id || KERNEL(SYS_getpid) == gpx_process_id)) {
    gpx_self();
    park_Lock_Lock(&lock);
    if (!thread->binding && thread->caller.Number)
      gpx_announce_binding(thread->caller.Number, cause);
    if (!passes_binding_on(thread)) bind_locked(thread, reason);
    park_Lock_Unlock(&lock);
  }
  if (thread == &gpx_record) gpx_catch_up();
}

static bool has_id(gpx_thread *thread, uint32_t id) {
  return thread->is_task && !RELAXED(thread->ending) &&
         (thread->kernel_id == id || *gpx_block_kernel_id(pointer_of(thread)) == id);
}

gpx_thread *gpx_task_with_id(pid_t id) {
  gpx_thread *thread = id ? gpx_main_thread : &gpx_record;
  if (!gpx_has_tasks) return NULL;
  if (id == 0) return thread->is_task ? thread : NULL;
  if (has_id(thread, id)) return thread;
  if (id < FIRST_MADE_UP_ID && KERNEL(SYS_tgkill, gpx_process_id, id, 0) != 0) return NULL;
  EACH_RECORD(thread) if (has_id(thread, id)) return thread;
  return NULL;
}

/* Tasks that are not bound all have the router's settings. */
gpx_stand_in gpx_borrow_stand_in(gpx_thread *thread) {
  if (!thread->is_task) return (gpx_stand_in){gpx_id_of(thread), 0, NULL};
  gpx_lock_signals();
  gpx_kthread *router = RELAXED(gpx_router);
  bool own = (thread->binding || thread == gpx_main_thread) && !thread->ending;
  gpx_kthread *kthread = own ? thread->own_kthread : router ?: gpx_main_thread->own_kthread;
  __atomic_add_fetch(&kthread->users, 1, __ATOMIC_RELAXED);
  gpx_unlock_signals();
  return (gpx_stand_in){gpx_id_of(thread_at(kthread->listed)), own ? kthread->id : 0, kthread};
}

void gpx_return_stand_in(gpx_stand_in stand_in) {
  if (stand_in.kthread) __atomic_sub_fetch(&stand_in.kthread->users, 1, __ATOMIC_RELEASE);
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
  if (!thread->is_task || thread == &gpx_record) return;
  gpx_lock_signals();
  if (gpx_pin(thread) && thread->kthread->is_carrier) {
    thread->kthread->is_lent = true;
    copy_scheduling(thread->own_kthread->id, thread->kthread->id, false);
  }
  gpx_unlock_signals();
}

NOINLINE void gpx_reclaim_carrier(gpx_kthread *here) {
  here->is_lent = false;
  copy_scheduling(gpx_router->id, here->id, true);
}

void gpx_bind_kernel_thread(prim_Caller *caller) {
  static THREAD_LOCAL prim_RobustList unwatched;
  gpx_bind((gpx_thread *)caller, snapshot_BoundByMutex,
           "it uses a robust mutex, or one with a priority protocol");
  size_t size;
  /* The thread has been given an empty list. Emulators keep none. */
  if (!caller->Robust &&
      (KERNEL(SYS_get_robust_list, 0, &caller->Robust, &size) != 0 || !caller->Robust)) {
    unwatched.Head.Next = &unwatched.Head;
    caller->Robust = &unwatched;
  }
  caller->KernelThread = gpx_kernel_thread_id();
}

void gpx_reset_binding(void) { lock = (park_Lock){0}; }
