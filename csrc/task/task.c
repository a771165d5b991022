/* Puts a task on a kthread, takes it off, and moves it from one to another. */
#include "turn.h"

#include <linux/prctl.h>

/* The kthread's side. */

static NOINLINE void announce_goroutines(void) {
  static bool said;
  if (!__atomic_exchange_n(&said, true, __ATOMIC_RELAXED)) gpx_say("threads now run as goroutines");
}

static ALWAYS_INLINE void after_turn(gpx_kthread *here, gpx_thread *thread) {
  if (gpx_program_reads_clocks) gpx_end_slice(here, thread);
  if (here->is_lent) gpx_reclaim_carrier(here);
  /* A signal came as it was leaving. */
  if (thread->signals.held.Number) dispatch_Ready_Interrupt(&gpx_ready, &thread->task);
}

static ALWAYS_INLINE void take_turn(gpx_kthread *here, gpx_thread *thread) {
  /* A kthread may have come back with a new id since the thread's last turn. */
  if (thread->run.kthread != here || RELAXED(thread->task.KernelThread) != here->id) {
    if (gpx_debugging && here->is_carrier && thread != gpx_main_thread) announce_goroutines();
    thread->run.kthread = here;
    __atomic_store_n(&thread->task.KernelThread, here->id, __ATOMIC_RELAXED);
  }
  if (thread->clock.is_read) gpx_begin_slice(here);
  if (RELAXED(here->mask) != thread->signals.kernel_mask)
    gpx_take_mask(here, thread->signals.kernel_mask);
  gpx_switch_to_task(&here->stack_pointer, thread->run.stack_pointer, pointer_of(thread));
  after_turn(here, thread);
}

void gpx_set_owner_status(gpx_kthread *own, uint32_t status) {
  __atomic_store_n(&own->owner_status, status, __ATOMIC_RELEASE);
  gpx_wake_kthread(own);
}

static void reap(gpx_kthread *here, gpx_thread *thread) {
  gpx_lock_signals();
  gpx_drop_signals(thread);
  gpx_kthread *own = thread->run.own_kthread;
  if (own) own->owner = NULL;
  gpx_unlock_signals();
  /* The first kernel thread stays if it can, since /proc/self is of little use without it. */
  if (own && own != here && thread != gpx_main_thread) gpx_set_owner_status(own, OWNER_GONE);
  gpx_announce_end(thread);
}

static NOINLINE request_Request *release_from_carrier(gpx_kthread *here, gpx_thread *thread) {
  if (thread->run.departure == FOR_GOOD) {
    reap(here, thread);
    return NULL;
  }
  gpx_kthread *own = thread->run.own_kthread;
  request_Request *away = thread->wait.depth_in_go ? &own->away : NULL;
  if (away)
    *away = (request_Request){.Op = request_Away, .Waiter.Host = &thread->task};
  else
    thread->task.Runner = NULL;
  gpx_set_owner_status(own, OWNER_ARRIVES);
  return away;
}

void *gpx_current_processor(void) { return current_processor(); }

request_Request *gpx_resume(dispatch_Task *task) {
  gpx_thread *thread = thread_of_task(task);
  gpx_kthread *here = gpx_record.run.kthread;
  here->processor = task->Processor;
  __atomic_store_n(&here->processor->KernelThread, here->id, __ATOMIC_RELAXED);
  take_turn(here, thread);
  return LIKELY(thread->run.departure == FOR_GO) ? thread->run.message
                                                 : release_from_carrier(here, thread);
}

static bool owner_arrives(gpx_kthread *here) {
  for (;;) {
    uint32_t seen = __atomic_load_n(&here->wakeups, __ATOMIC_SEQ_CST);
    uint32_t owner_status = __atomic_exchange_n(&here->owner_status, OWNER_AWAY, __ATOMIC_ACQUIRE);
    if (owner_status != OWNER_AWAY) {
      gpx_stop_listening(here);
      return owner_status == OWNER_ARRIVES;
    }
    gpx_listen(here);
    park_FutexWait(&here->wakeups, seen, park_Never);
  }
}

/* Returns whether the kthread is still needed. */
static bool owner_has_left(gpx_kthread *here, gpx_thread *owner) {
  if (owner->run.departure == FOR_GOOD) {
    bool stays = owner == gpx_main_thread && mode_of(owner) == mode_Goroutine;
    reap(here, owner);
    return stays;
  }
  bool stays = RELAXED(owner->run.own_kthread) == here;
  if (owner->wait.depth_in_go)
    park_Waiter_Wake(&here->away.Waiter);
  else
    dispatch_Ready_Push(&gpx_ready, NULL, &owner->task);
  return stays;
}

static void serve(gpx_kthread *here, gpx_thread *owner) {
  do {
    gpx_begin_slice(here);
    take_turn(here, owner);
  } while (owner_has_left(here, owner) && owner_arrives(here));
}

void *gpx_serve_owner(void *thread) {
  gpx_kthread *here = gpx_record.run.kthread;
  gpx_register_robust_list(here->own_block);
  if (owner_arrives(here)) serve(here, thread);
  gpx_stop_listening(here);
  return NULL;
}

/* The first kthread begins here, when main first leaves it. */
static void serve_main(gpx_thread *main) {
  gpx_kthread *first = main->run.kthread;
  gpx_reset_floating_point();
  gpx_unregister_rseq(first->listed);
  after_turn(first, main);
  if (owner_has_left(first, main) && owner_arrives(first)) serve(first, main);
  gpx_stop_listening(first);
  gpx_end_kthread(first);
}

/* The task's side. */

NOINLINE void gpx_move_to_carrier(gpx_thread *self) {
  gpx_kthread *own = self->run.kthread;
  if (!is_routed(self)) {
    gpx_route_own_signals(self, mode_Binding);
    KERNEL(SYS_rt_sigpending, &own->left_pending, sizeof own->left_pending);
  }
  gpx_lock_signals();
  if (mode_of(self) == mode_Binding)
    gpx_guard.deferred = true; /* to come back */
  else if (self != gpx_main_thread)
    self->run.own_kthread = NULL, own->owner = NULL;
  gpx_unlock_signals();
  leave(self, FOR_CARRIER);
}

void gpx_answer_go(gpx_thread *self, int verdict) {
  if (!self->run.kthread->is_carrier) gpx_move_to_carrier(self);
  self->task.Verdict = verdict;
  self->run.message = NULL;
  leave(self, FOR_GO);
}

void gpx_move_to_own_kthread(gpx_thread *self) {
  if (mode_of(self) != mode_Binding) return;
  if (self->run.kthread->is_carrier) leave(self, FOR_OWN_KTHREAD);
  if (self->name[0] && self != gpx_main_thread) KERNEL(SYS_prctl, PR_SET_NAME, self->name);
  if (OBSERVED && self->observed.record) self->observed.record->Kernel = self->task.KernelThread;
  gpx_hand_signals_to_kernel(self);
}

void gpx_end_task(gpx_thread *self) {
  self->wait.request = NULL;
  /* Its kthread outlasts the join, after which the others may count on having blocked a signal. */
  if (!is_routed(self)) gpx_set_kernel_mask(EVERY_SIGNAL);
  leave(self, FOR_GOOD);
  __builtin_unreachable();
}

static void begin_task(gpx_thread *self) {
  gpx_current = &self->caller;
  arrive(self);
  gpx_enter_block();
  if (self->caller.Number <= LAST_OF_FIRST_PAIR && self->run.kthread->is_carrier)
    gpx_meet_other_of_first_pair();
  if (RELAXED(gpx_all_are_bound)) gpx_bind(self, snapshot_BoundByCreator, "so are all the others");
  gpx_run_task(self);
}

bool gpx_start_task(gpx_thread *thread, pthread_t *id, bool as_goroutine) {
  thread->run.stack_pointer = gpx_make_frame(thread->stack.top, begin_task, thread);
  LOCAL_OF(thread, gpx_guard)->depth = 1;
  gpx_kthread *own = as_goroutine ? NULL : gpx_start_kthread(gpx_serve_owner, thread, thread);
  if (!as_goroutine && !own) return false;
  gpx_lock_signals();
  thread->run.own_kthread = own;
  gpx_set_mode(thread, mode_Goroutine);
  gpx_count_mask(thread, 1);
  gpx_unlock_signals();
  *id = thread->life.id;
  if (own) gpx_set_owner_status(own, OWNER_ARRIVES);
  if (as_goroutine) dispatch_Ready_Push(&gpx_ready, current_processor(), &thread->task);
  return true;
}

void gpx_adopt_main(gpx_kthread *first) {
  gpx_thread *self = gpx_main_thread;
  first->stack_pointer = gpx_make_frame(first->stack + KTHREAD_STACK_SIZE, serve_main, self);
  KERNEL(SYS_prctl, PR_GET_NAME, self->name);
  self->run.kthread = self->run.own_kthread = first;
  self->kernel_id = first->id;
  self->run.presence = PRESENT;
  self->signals.mask = gpx_own_mask();
  if (self->bind_reason)
    gpx_set_mode(self, mode_Bound);
  else
    gpx_route_own_signals(self, mode_Goroutine);
}

NOINLINE void gpx_run_deferred(void) {
  gpx_thread *self = &gpx_record;
  do {
    gpx_guard.depth++;
    __atomic_store_n(&gpx_guard.deferred, false, __ATOMIC_SEQ_CST);
    gpx_complete_barrier();
    gpx_move_to_own_kthread(self);
    gpx_lock_signals();
    bool due = gpx_has_deliverable(self);
    gpx_unlock_signals();
    gpx_guard.depth--;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    bool cancels = RELAXED(self->signals.cancel_due) && !self->signals.cancel_blocked;
    if (due || cancels || RELAXED(self->signals.held.Number)) {
      /* Only a thread that is not routed can have a signal stack of its own. */
      gpx_kick(0, is_routed(self) ? INTERRUPTING_KICK : RESTARTING_KICK);
      return;
    }
  } while (RELAXED(gpx_guard.deferred));
}
