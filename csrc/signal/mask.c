/* Keeps two things true. A kthread that runs a routed task has its mask. And a signal that all
 * routed tasks block is blocked on every idle kthread, so it stays pending in the kernel. */
#include "signals.h"

#include <setjmp.h>

/* Making idle kthreads block a signal takes a round trip to each. A thread that causes this many
 * is better off bound. */
#define NARROWINGS_BEFORE_BINDING 200

uint64_t gpx_lone_realtime;

static park_Lock lock;
static uint32_t routed, blockers[LAST_SIGNAL]; /* counts of tasks */
static uint64_t blocked_by_some, blocked_by_all = EVERY_SIGNAL;

void gpx_lock_signals(void) { park_Lock_Lock(&lock); }
void gpx_unlock_signals(void) { park_Lock_Unlock(&lock); }

#define EACH_BIT(bit, mask)                                                                        \
  for (uint64_t left = (mask), bit; left && (bit = __builtin_ctzl(left), true); left &= left - 1)

static void count(uint64_t mask, int change) {
  EACH_BIT(bit, mask) {
    blockers[bit] += change;
    blocked_by_some = (blocked_by_some & ~(1UL << bit)) | (uint64_t)(blockers[bit] > 0) << bit;
  }
}

/* A kthread that accepts one of these runs no routed task, and takes the lock before it does. */
static void block_everywhere(uint64_t signals) {
  gpx_kthread *here = gpx_record.kthread, *first = __atomic_load_n(&gpx_kthreads, __ATOMIC_ACQUIRE);
  for (gpx_kthread *other = first; other; other = other->next) {
    if (!(signals & ~RELAXED(other->mask))) continue;
    if (other == here) {
      gpx_set_kernel_mask(here->mask = EVERY_SIGNAL);
    } else {
      __atomic_store_n(&other->obliged, true, __ATOMIC_SEQ_CST);
      gpx_poke(other->id, NUDGE_SIGNAL);
    }
  }
  for (gpx_kthread *other = first; other; other = other->next)
    while (__atomic_load_n(&other->obliged, __ATOMIC_ACQUIRE))
      park_FutexWait(&other->obliged, true, park_Never);
}

void gpx_review_masks(void) {
  uint64_t before = blocked_by_all, lone = 0;
  blocked_by_all = routed ? 0 : EVERY_SIGNAL;
  EACH_BIT(bit, blocked_by_some) blocked_by_all |= (uint64_t)(blockers[bit] == routed) << bit;
  EACH_BIT(bit, RELAXED(gpx_handled_realtime))
  lone |= (uint64_t)(blockers[bit] + 1 == routed) << bit;
  if (lone != gpx_lone_realtime) __atomic_store_n(&gpx_lone_realtime, lone, __ATOMIC_RELAXED);
  if (blocked_by_all & ~before) {
    gpx_record.signals.narrowings++;
    block_everywhere(blocked_by_all & ~before);
  }
  if (before & ~blocked_by_all)
    for (gpx_kthread *other = RELAXED(gpx_kthreads); other; other = other->next)
      if (other->listens) gpx_ring(other);
}

static void set_masks(gpx_signal_state *state, uint64_t mask) {
  state->mask = mask;
  state->kernel_mask = state->held.number ? EVERY_SIGNAL : mask;
}

void gpx_route_signals(gpx_thread *thread) {
  set_masks(&thread->signals, thread->signals.mask);
  thread->signals.routed = true;
  routed++;
  count(thread->signals.mask, 1);
  gpx_review_masks();
}

void gpx_unroute_signals(gpx_thread *thread) {
  thread->signals.routed = false;
  routed--;
  count(thread->signals.mask, -1);
  gpx_review_masks();
}

/* The caller has blocked everything, and then gives the kernel kernel_mask. */
void gpx_record_mask(gpx_thread *self, uint64_t mask) {
  uint64_t old = self->signals.mask;
  set_masks(&self->signals, mask);
  self->kthread->mask = self->signals.kernel_mask;
  if (mask == old) return;
  count(mask & ~old, 1);
  count(old & ~mask, -1);
  gpx_review_masks();
  if (gpx_has_deliverable(self)) gpx_guard.deferred = true;
}

/* Returns the mask that the thread really had. With all blocked, no other signal can be held. */
static uint64_t block_all(const gpx_thread *self) {
  uint64_t mask = gpx_set_kernel_mask(EVERY_SIGNAL);
  return (self->signals.held.number ? self->signals.mask_when_held : mask) & EVERY_SIGNAL;
}

static void give_kernel_own_mask(gpx_thread *self) {
  self->kthread->mask = self->signals.kernel_mask;
  gpx_set_kernel_mask(self->signals.kernel_mask);
}

void gpx_route_own_signals(gpx_thread *self) {
  gpx_lock_signals();
  self->signals.mask = block_all(self);
  gpx_route_signals(self);
  give_kernel_own_mask(self);
  gpx_unlock_signals();
}

/* A signal that comes just now makes the kthread block everything again, which the task mends. */
NOINLINE void gpx_take_mask(gpx_kthread *here, const gpx_thread *thread) {
  gpx_lock_signals();
  __atomic_store_n(&here->mask, thread->signals.kernel_mask, __ATOMIC_RELAXED);
  gpx_set_kernel_mask(thread->signals.kernel_mask);
  gpx_unlock_signals();
}

NOINLINE void gpx_restore_mask(gpx_thread *self) {
  gpx_lock_signals();
  block_all(self);
  give_kernel_own_mask(self);
  gpx_unlock_signals();
}

static void set_listening(gpx_kthread *here, bool listens) {
  gpx_signal_state *home = &gpx_record.signals;
  gpx_set_kernel_mask(EVERY_SIGNAL);
  gpx_lock_signals();
  here->mask = EVERY_SIGNAL;
  if (home->held.number) gpx_forward(&home->held, here->owner);
  home->held.number = 0;
  /* libc sends the main thread's cancellation to the first kernel thread. */
  if (__atomic_exchange_n(&home->cancel_due, false, __ATOMIC_RELAXED) && here->owner) {
    here->owner->signals.cancel_due = true;
    gpx_alert(here->owner, NUDGE_SIGNAL);
  }
  here->listens = listens;
  if (listens)
    gpx_set_kernel_mask(here->mask = blocked_by_all | here->left_pending);
  else
    here->left_pending = 0;
  gpx_unlock_signals();
}

void gpx_listen(gpx_kthread *here) { set_listening(here, true); }
void gpx_stop_listening(gpx_kthread *here) { set_listening(here, false); }

uint64_t gpx_own_mask(void) {
  uint64_t mask = gpx_record.signals.mask;
  if (!gpx_record.signals.routed) KERNEL(SYS_rt_sigprocmask, SIG_BLOCK, NULL, &mask, sizeof mask);
  return mask & EVERY_SIGNAL;
}

/* Returns false, having changed nothing, if a signal that came earlier must be handled first. */
static bool try_change(gpx_thread *self, int how, uint64_t bits, uint64_t *previous) {
  gpx_lock_signals();
  *previous = block_all(self);
  bool may = gpx_guard.depth > 2 || !(self->signals.held.number || gpx_has_deliverable(self));
  if (may) {
    uint64_t mask = how == SIG_BLOCK     ? *previous | bits
                    : how == SIG_UNBLOCK ? *previous & ~bits
                                         : bits;
    gpx_record_mask(self, self->signals.mask_when_held = mask & EVERY_SIGNAL);
  } else {
    gpx_guard.deferred = true;
  }
  give_kernel_own_mask(self);
  gpx_unlock_signals();
  return may;
}

void gpx_keep_realtime_order(gpx_thread *self) {
  gpx_bind(self, snapshot_BoundBySignals, "it alone handles a real-time signal");
}

static bool is_first_to_accept_realtime(int how, uint64_t bits) {
  uint64_t unblocked = how == SIG_UNBLOCK ? bits : how == SIG_SETMASK ? ~bits : 0;
  return unblocked & RELAXED(gpx_handled_realtime) & RELAXED(blocked_by_all);
}

int gpx_change_mask(int how, const sigset_t *set, sigset_t *previous) {
  gpx_thread *self = &gpx_record;
  bool valid = how == SIG_BLOCK || how == SIG_UNBLOCK || how == SIG_SETMASK;
  uint64_t old = 0;
  if (self->signals.routed && set && is_first_to_accept_realtime(how, *bits_of(set)))
    gpx_keep_realtime_order(self);
  for (bool changed = false; !changed;) {
    if (!self->signals.routed || !set || !valid) return LIBC(pthread_sigmask)(how, set, previous);
    uint64_t bits = *bits_of(set);
    park_holdSignals();
    changed = self->signals.routed && try_change(self, how, bits, &old);
    park_releaseSignals();
  }
  if (previous) *bits_of(previous) = old;
  if (self->signals.narrowings >= NARROWINGS_BEFORE_BINDING)
    gpx_bind(self, snapshot_BoundBySignals, "it keeps blocking signals that no other accepts");
  return 0;
}

void gpx_reset_masks(void) {
  lock = (park_Lock){0};
  gpx_record.signals = (gpx_signal_state){0};
}

EXPORT int pthread_sigmask(int how, const sigset_t *set, sigset_t *previous) {
  return gpx_change_mask(how, set, previous);
}

EXPORT int sigprocmask(int how, const sigset_t *set, sigset_t *previous) {
  int error = gpx_change_mask(how, set, previous);
  return error ? gpx_fail(error) : 0;
}

EXPORT int sigpending(sigset_t *set) {
  long result = KERNEL(SYS_rt_sigpending, set, sizeof(uint64_t));
  if (result < 0) return gpx_fail(-result);
  if (gpx_record.signals.routed) *bits_of(set) |= gpx_queued_signals(&gpx_record);
  return 0;
}

/* libc would restore the mask behind our back. */
static void restore_saved_mask(struct __jmp_buf_tag *target) {
  if (target->__mask_was_saved && gpx_record.signals.routed)
    gpx_change_mask(SIG_SETMASK, &target->__saved_mask, NULL);
}

EXPORT void siglongjmp(sigjmp_buf target, int value) {
  restore_saved_mask(target);
  LIBC(siglongjmp)(target, value);
  __builtin_unreachable();
}
ALIAS(longjmp, siglongjmp);
ALIAS(_longjmp, siglongjmp);

EXPORT void __longjmp_chk(sigjmp_buf target, int value) {
  restore_saved_mask(target);
  LIBC(__longjmp_chk)(target, value);
  __builtin_unreachable();
}
