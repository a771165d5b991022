/* Keeps two things true. A kthread that runs a routed task has its mask. And a signal that all
 * routed tasks block is blocked on every idle kthread, so it stays pending in the kernel. */
#include "bridge.h"
#include "signals.h"

#define MEMORY_FAULTS (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS))
#define RESEND_NANOSECONDS 1000000

uint64_t gpx_blocked_by_all = EVERY_SIGNAL, gpx_lone_realtime, gpx_accepted_faults;

static park_Lock lock;
static signals_Masks masks;

void gpx_lock_signals(void) { park_Lock_Lock(&lock); }
void gpx_unlock_signals(void) { park_Lock_Unlock(&lock); }

/* A kthread that accepts one of these runs no routed task, and takes the lock before it does. If a
 * kick fails, kill still works. It prefers the kthread, but another may take the signal first. */
static void block_everywhere(uint64_t signals) {
  gpx_kthread *here = gpx_record.run.kthread,
              *first = __atomic_load_n(&gpx_kthreads, __ATOMIC_ACQUIRE);
  bool kicked = true;
  for (gpx_kthread *other = first; other; other = other->next) {
    if (!(signals & ~RELAXED(other->mask))) continue;
    if (other == here) {
      gpx_set_kernel_mask(here->mask = EVERY_SIGNAL);
    } else {
      __atomic_store_n(&other->must_block, true, __ATOMIC_SEQ_CST);
      kicked &= gpx_kick(other->id, RESTARTING_KICK);
    }
  }
  for (gpx_kthread *other = first; other; other = other->next) {
    while (__atomic_load_n(&other->must_block, __ATOMIC_ACQUIRE)) {
      if (!kicked) KERNEL(SYS_kill, other->id, RESTARTING_KICK);
      park_FutexWait(&other->must_block, true,
                     kicked ? park_Never : park_ReadClock(park_Monotonic) + RESEND_NANOSECONDS);
    }
  }
}

/* Every wait reads these, so they are written only when they change. */
#define UPDATE(word, value)                                                                        \
  if ((word) != (value)) __atomic_store_n(&(word), value, __ATOMIC_RELAXED)

void gpx_review_masks(void) {
  uint64_t before = gpx_blocked_by_all, handled = RELAXED(gpx_handled_signals);
  uint64_t now = signals_Masks_AcceptedBy(&masks, 0, EVERY_SIGNAL);
  uint64_t lone = signals_Masks_AcceptedBy(&masks, 1, handled & signals_Realtime);
  UPDATE(gpx_blocked_by_all, now);
  UPDATE(gpx_lone_realtime, lone);
  UPDATE(gpx_accepted_faults, handled & MEMORY_FAULTS & ~now);
  UPDATE(gpx_ready.FaultsAreHandled, gpx_accepted_faults != 0);
  if (now & ~before) {
    gpx_record.signals.narrowings++;
    block_everywhere(now & ~before);
  }
  if (before & ~now)
    for (gpx_kthread *other = RELAXED(gpx_kthreads); other; other = other->next)
      if (other->listens) gpx_wake_kthread(other);
}

static void set_masks(gpx_signal_state *state, uint64_t mask) {
  state->mask = mask;
  state->kernel_mask = state->held.Number ? EVERY_SIGNAL : mask;
}

void gpx_count_mask(gpx_thread *thread, int change) {
  set_masks(&thread->signals, thread->signals.mask);
  signals_Masks_Count(&masks, thread->signals.mask, change);
  gpx_review_masks();
}

/* The caller has blocked everything, and then gives the kernel kernel_mask. */
void gpx_record_mask(gpx_thread *self, uint64_t mask) {
  uint64_t old = self->signals.mask;
  set_masks(&self->signals, mask);
  self->run.kthread->mask = self->signals.kernel_mask;
  if (mask != old) {
    /* The caller handles all that it lets in before it goes on, so no listener may get one. */
    gpx_dequeue_from_kernel(self, gpx_blocked_by_all & ~mask & ~signals_Realtime, true);
    signals_Masks_Count(&masks, old, -1);
    gpx_count_mask(self, 1);
  }
  if (gpx_has_deliverable(self)) gpx_guard.deferred = true;
}

/* Returns the mask that the thread really had. With all blocked, no other signal can be held. */
static uint64_t block_all(const gpx_thread *self) {
  uint64_t mask = gpx_set_kernel_mask(EVERY_SIGNAL);
  return (self->signals.held.Number ? self->signals.mask_when_held : mask) & EVERY_SIGNAL;
}

static void give_kernel_own_mask(gpx_thread *self) {
  self->run.kthread->mask = self->signals.kernel_mask;
  gpx_set_kernel_mask(self->signals.kernel_mask);
}

void gpx_route_own_signals(gpx_thread *self, uint32_t mode) {
  gpx_lock_signals();
  self->signals.mask = block_all(self);
  gpx_set_mode(self, mode);
  gpx_count_mask(self, 1);
  give_kernel_own_mask(self);
  gpx_unlock_signals();
}

/* A signal that comes just now makes the kthread block everything again, which the task mends. */
NOINLINE void gpx_take_mask(gpx_kthread *here, uint64_t mask) {
  gpx_lock_signals();
  __atomic_store_n(&here->mask, mask, __ATOMIC_RELAXED);
  gpx_set_kernel_mask(mask);
  gpx_unlock_signals();
}

/* The carrier has the mask of the task that it ran last, which need not be the one that waits. */
void gpx_unblock_faults(void) {
  gpx_kthread *here = gpx_record.run.kthread;
  if (!(RELAXED(here->mask) & RELAXED(gpx_accepted_faults))) return;
  gpx_lock_signals();
  gpx_set_kernel_mask(here->mask = EVERY_SIGNAL & ~gpx_accepted_faults);
  gpx_unlock_signals();
}

NOINLINE void gpx_restore_mask(gpx_thread *self) {
  gpx_lock_signals();
  block_all(self);
  give_kernel_own_mask(self);
  gpx_unlock_signals();
}

static void set_listening(gpx_kthread *here, bool listens) {
  gpx_signal_state *own = &gpx_record.signals;
  gpx_set_kernel_mask(EVERY_SIGNAL);
  gpx_lock_signals();
  here->mask = EVERY_SIGNAL;
  if (own->held.Number) gpx_forward(&own->held, here->owner);
  own->held.Number = 0;
  /* libc sends the main thread's cancellation to the first kernel thread. */
  if (__atomic_exchange_n(&own->cancel_due, false, __ATOMIC_RELAXED) && here->owner) {
    here->owner->signals.cancel_due = true;
    gpx_alert(here->owner, RESTARTING_KICK);
  }
  here->listens = listens;
  if (listens)
    gpx_set_kernel_mask(here->mask = gpx_blocked_by_all | here->left_pending);
  else
    here->left_pending = 0;
  gpx_unlock_signals();
}

/* Changing the mask for nothing could take a signal that the kernel meant for a bound thread. */
void gpx_listen(gpx_kthread *here) {
  if (!here->listens || RELAXED(here->mask) != (RELAXED(gpx_blocked_by_all) | here->left_pending) ||
      RELAXED(gpx_record.signals.held.Number) || RELAXED(gpx_record.signals.cancel_due))
    set_listening(here, true);
}

void gpx_stop_listening(gpx_kthread *here) { set_listening(here, false); }

uint64_t gpx_own_mask(void) {
  uint64_t mask = gpx_record.signals.mask;
  if (!is_routed(&gpx_record)) KERNEL(SYS_rt_sigprocmask, SIG_BLOCK, NULL, &mask, sizeof mask);
  return mask & EVERY_SIGNAL;
}

bool gpx_try_to_change_mask(gpx_thread *self, int how, uint64_t bits, uint64_t *previous) {
  gpx_lock_signals();
  *previous = block_all(self);
  bool may = gpx_guard.depth > 2 || !(self->signals.held.Number || gpx_has_deliverable(self));
  if (may) {
    uint64_t mask = how == SIG_BLOCK     ? *previous | bits
                    : how == SIG_UNBLOCK ? *previous & ~bits
                                         : bits;
    gpx_record_mask(self, self->signals.mask_when_held = mask & EVERY_SIGNAL);
    gpx_decline(self, mask);
  } else {
    gpx_guard.deferred = true;
  }
  give_kernel_own_mask(self);
  gpx_unlock_signals();
  return may;
}

void gpx_reset_masks(void) {
  lock = (park_Lock){0};
  gpx_record.signals = (gpx_signal_state){0};
}
