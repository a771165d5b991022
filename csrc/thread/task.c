/* Puts a task on a kthread, takes it off, and moves it from one to another. */
#include "goruntime/go.h"
#include "system/libc_block.h"
#include "turn.h"

#include <linux/prctl.h>

dispatch_Ready gpx_ready __attribute__((aligned(64)));

/* The kthread's side. */

static NOINLINE void announce_goroutines(void) {
  static bool said;
  if (!__atomic_exchange_n(&said, true, __ATOMIC_RELAXED)) gpx_say("threads now run as goroutines");
}

static ALWAYS_INLINE void after_turn(gpx_kthread *here, gpx_thread *thread) {
  if (gpx_program_reads_clocks) gpx_end_slice(here, thread);
  if (here->is_lent) gpx_reclaim_carrier(here);
  /* A signal came as it was leaving. */
  if (thread->signals.held.number) dispatch_Ready_Interrupt(&gpx_ready, &thread->task);
}

static ALWAYS_INLINE void take_turn(gpx_kthread *here, gpx_thread *thread) {
  /* A kthread may have come back with a new id since the thread's last turn. */
  if (thread->kthread != here || RELAXED(thread->task.KernelThread) != here->id) {
    if (gpx_debugging && here->is_carrier && thread != gpx_main_thread) announce_goroutines();
    thread->kthread = here;
    __atomic_store_n(&thread->task.KernelThread, here->id, __ATOMIC_RELAXED);
  }
  if (thread->clock_is_read) gpx_begin_slice(here);
  if (RELAXED(here->mask) != thread->signals.kernel_mask) gpx_take_mask(here, thread);
  gpx_switch_to_task(&here->stack_pointer, thread->stack_pointer, pointer_of(thread));
  after_turn(here, thread);
}

void gpx_tell_kthread(gpx_kthread *own, uint32_t news) {
  __atomic_store_n(&own->news, news, __ATOMIC_RELEASE);
  gpx_ring(own);
}

static void bury(gpx_kthread *here, gpx_thread *thread) {
  gpx_lock_signals();
  gpx_drop_signals(thread);
  thread->ending = true;
  gpx_kthread *own = thread->own_kthread;
  if (own) own->owner = NULL;
  gpx_unlock_signals();
  /* The first kernel thread stays if it can, since /proc/self is of little use without it. */
  if (own && own != here && thread != gpx_main_thread) gpx_tell_kthread(own, OWNER_GONE);
  gpx_announce_end(thread);
}

static NOINLINE request_Request *see_off(gpx_kthread *here, gpx_thread *thread) {
  if (thread->departure == FOR_GOOD) {
    bury(here, thread);
    return NULL;
  }
  gpx_kthread *own = thread->own_kthread;
  request_Request *away = thread->waits_in_go ? &own->away : NULL;
  if (away)
    *away = (request_Request){.Op = request_Away, .Waiter.Host = &thread->task};
  else
    thread->task.Runner = NULL;
  gpx_tell_kthread(own, OWNER_ARRIVES);
  return away;
}

request_Request *gpx_resume(dispatch_Task *task) {
  gpx_thread *thread = thread_of_task(task);
  gpx_kthread *here = gpx_record.kthread;
  take_turn(here, thread);
  return LIKELY(thread->departure == FOR_GO) ? thread->message : see_off(here, thread);
}

static bool owner_arrives(gpx_kthread *here) {
  for (;;) {
    uint32_t rings = __atomic_load_n(&here->bell, __ATOMIC_SEQ_CST);
    uint32_t news = __atomic_exchange_n(&here->news, OWNER_AWAY, __ATOMIC_ACQUIRE);
    if (news != OWNER_AWAY) {
      gpx_stop_listening(here);
      return news == OWNER_ARRIVES;
    }
    gpx_listen(here);
    park_FutexWait(&here->bell, rings, park_Never);
  }
}

/* Returns whether the kthread is still needed. */
static bool owner_has_left(gpx_kthread *here, gpx_thread *owner) {
  if (owner->departure == FOR_GOOD) {
    bool stays = owner == gpx_main_thread && !owner->binding;
    bury(here, owner);
    return stays;
  }
  bool stays = RELAXED(owner->own_kthread) == here;
  if (owner->waits_in_go)
    park_Waiter_Wake(&here->away.Waiter);
  else
    dispatch_Ready_Push(&gpx_ready, &owner->task);
  return stays;
}

static void serve(gpx_kthread *here, gpx_thread *owner) {
  do {
    gpx_begin_slice(here);
    take_turn(here, owner);
  } while (owner_has_left(here, owner) && owner_arrives(here));
}

void *gpx_serve_owner(void *thread) {
  gpx_kthread *here = gpx_record.kthread;
  gpx_register_robust_list(here->home);
  if (owner_arrives(here)) serve(here, thread);
  return NULL;
}

/* The first kthread begins here, when main first leaves it. */
static void serve_main(gpx_thread *main) {
  gpx_kthread *first = main->kthread;
  gpx_reset_floating_point();
  gpx_unregister_rseq(first->listed);
  after_turn(first, main);
  if (owner_has_left(first, main) && owner_arrives(first)) serve(first, main);
  gpx_end_kthread(first);
}

/* The task's side. */

NOINLINE void gpx_move_to_carrier(gpx_thread *self) {
  gpx_kthread *own = self->kthread;
  if (!self->signals.routed) {
    gpx_route_own_signals(self);
    KERNEL(SYS_rt_sigpending, &own->left_pending, sizeof own->left_pending);
  }
  gpx_lock_signals();
  if (!self->binding && self != gpx_main_thread && !own->is_parent)
    self->own_kthread = NULL, own->owner = NULL;
  if (self->binding) gpx_guard.deferred = true; /* to come back */
  gpx_unlock_signals();
  leave(self, FOR_CARRIER);
}

void gpx_answer_go(gpx_thread *self, int verdict) {
  if (!self->kthread->is_carrier) gpx_move_to_carrier(self);
  self->task.Verdict = verdict;
  self->message = NULL;
  leave(self, FOR_GO);
}

void gpx_move_to_own_kthread(gpx_thread *self) {
  if (self->kthread->is_carrier) leave(self, FOR_OWN_KTHREAD);
  if (!self->signals.routed) return;
  if (self->name[0] && self != gpx_main_thread) KERNEL(SYS_prctl, PR_SET_NAME, self->name);
  gpx_hand_signals_to_kernel(self);
}

void gpx_end_task(gpx_thread *self) {
  self->request = NULL;
  /* Its kthread outlasts the join, after which the others may count on having blocked a signal. */
  if (!self->signals.routed) gpx_set_kernel_mask(EVERY_SIGNAL);
  leave(self, FOR_GOOD);
  __builtin_unreachable();
}

static void begin_task(gpx_thread *self) {
  gpx_current = &self->caller;
  arrive(self);
  gpx_enter_block();
  gpx_run_task(self);
}

bool gpx_start_task(gpx_thread *thread, bool as_goroutine) {
  thread->stack_pointer =
      gpx_make_frame(thread->pooling.stack + thread->stack_size, begin_task, thread);
  LOCAL_OF(thread, gpx_guard)->depth = 1;
  gpx_lock_signals();
  gpx_route_signals(thread);
  gpx_unlock_signals();
  if (as_goroutine) {
    dispatch_Ready_Push(&gpx_ready, &thread->task);
    return true;
  }
  gpx_kthread *own = gpx_start_kthread(gpx_serve_owner, thread, thread);
  gpx_lock_signals();
  thread->own_kthread = own;
  if (!own) gpx_drop_signals(thread);
  gpx_unlock_signals();
  if (own) gpx_tell_kthread(own, OWNER_ARRIVES);
  return own;
}

void gpx_adopt_main(gpx_kthread *first) {
  gpx_thread *self = gpx_main_thread;
  first->stack_pointer = gpx_make_frame(first->stack + KTHREAD_STACK_SIZE, serve_main, self);
  KERNEL(SYS_prctl, PR_GET_NAME, self->name);
  self->kthread = self->own_kthread = first;
  self->kernel_id = first->id;
  self->presence = PRESENT;
  self->is_task = self->pooled = true;
  if (!self->binding) gpx_route_own_signals(self);
}
