/* From the kernel's call of our handler to the call of the program's. */
#include "signals.h"

#include <string.h>

static bool is_fault(const gpx_signal *signal) {
  const uint64_t faults = SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGFPE) |
                          SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS);
  return signal->number && (faults & SIGNAL_BIT(signal->number)) && signal->code > 0;
}

/* The program's code runs with this mask, and unguarded. Returns the depth of the guard. */
static uint32_t open_up(gpx_thread *self, uint64_t mask) {
  gpx_lock_signals();
  if (self->signals.routed) gpx_record_mask(self, mask);
  gpx_unlock_signals();
  gpx_set_kernel_mask(mask);
  uint32_t depth = gpx_guard.depth;
  gpx_guard.depth = 1;
  park_releaseSignals();
  return depth;
}

static void close_down(gpx_thread *self, uint64_t mask, uint32_t depth) {
  gpx_set_kernel_mask(EVERY_SIGNAL | SIGNAL_BIT(DELIVERY_SIGNAL));
  gpx_guard.depth = depth;
  gpx_lock_signals();
  if (self->signals.routed) gpx_record_mask(self, mask);
  gpx_unlock_signals();
}

static void unblock_cancellation(void *argument) {
  gpx_signal_state *state = argument;
  park_holdSignals();
  __atomic_store_n(&state->cancel_blocked, false, __ATOMIC_SEQ_CST);
  if (RELAXED(state->cancel_due)) gpx_guard.deferred = true;
  park_releaseSignals();
}

static void run_handler(gpx_thread *self, const gpx_signal *signal, ucontext_t *context) {
  gpx_action action;
  gpx_disposition disposition = gpx_find_action(signal->number, &action, true);
  if (disposition == SIGNAL_ACTS_BY_DEFAULT) gpx_act_by_default(signal);
  if (disposition != SIGNAL_IS_HANDLED) return;

  uint64_t *on_return = bits_of(&context->uc_sigmask), found = *on_return;
  uint64_t own_bit = SIGNAL_BIT(signal->number);
  /* libc blocks signals for a while in some calls. That is not the thread's mask. */
  uint64_t lasting = self->signals.routed ? self->signals.mask : found;
  /* Only a call such as sigsuspend lets in a signal that is blocked on return. */
  uint64_t base = found & own_bit && !self->signals.routed ? self->signals.mask_in_call : found;
  uint64_t during = base | action.mask | (action.flags & SA_NODEFER ? 0 : own_bit);
  siginfo_t info = {0};
  memcpy(&info, signal, sizeof *signal);

  /* The kernel's mask cannot block cancellation's signal, which is also our poke. */
  bool blocks_cancel = action.mask & SIGNAL_BIT(DELIVERY_SIGNAL) && !self->signals.cancel_blocked;
  struct _pthread_cleanup_buffer on_leaving;
  if (blocks_cancel) {
    _pthread_cleanup_push(&on_leaving, unblock_cancellation, &self->signals);
    self->signals.cancel_blocked = true;
  }
  uint32_t depth = open_up(self, during & EVERY_SIGNAL);
  action.handler(signal->number, &info, context);
  close_down(self, (*on_return == found ? lasting : *on_return) & EVERY_SIGNAL, depth);
  if (blocks_cancel) _pthread_cleanup_pop(&on_leaving, true);
  self->signals.handlers_run |=
      A_HANDLER_RAN | (action.flags & SA_RESTART ? 0 : ONE_DID_NOT_RESTART);
}

static bool next_signal(gpx_thread *self, ucontext_t *context, gpx_signal *signal) {
  gpx_signal_state *state = &self->signals;
  bool found = state->held.number;
  gpx_lock_signals();
  if (found) {
    *signal = state->held;
    state->held.number = 0;
    *bits_of(&context->uc_sigmask) = state->mask_when_held;
    if (state->routed) gpx_record_mask(self, state->mask);
  } else {
    found = gpx_take_deliverable(self, signal);
  }
  gpx_unlock_signals();
  return found;
}

void gpx_deliver(gpx_thread *self, ucontext_t *context) {
  if (gpx_guard.depth > 0 && !is_fault(&self->signals.held)) {
    gpx_guard.deferred = true;
    return;
  }
  gpx_kthread *entered_on = self->kthread;
  gpx_guard.depth++;
  for (gpx_signal signal; next_signal(self, context, &signal);) run_handler(self, &signal, context);
  if (!self->signals.cancel_blocked &&
      __atomic_exchange_n(&self->signals.cancel_due, false, __ATOMIC_ACQUIRE)) {
    uint64_t found = *bits_of(&context->uc_sigmask) & EVERY_SIGNAL;
    uint64_t lasting = self->signals.routed ? self->signals.mask : found;
    uint32_t depth = open_up(self, found);
    gpx_act_on_cancellation(context);
    close_down(self, lasting, depth);
  }
  /* The return from a handler also restores the signal stack, which belongs to the kthread. */
  if (self->kthread != entered_on) KERNEL(SYS_sigaltstack, NULL, &context->uc_stack);
  gpx_guard.depth--;
}

/* Whether the kernel would have called the program's handler on the stack that it called us on. */
static bool is_on_right_stack(const gpx_thread *self, int number, const ucontext_t *context) {
  if (self->kthread && self->kthread->is_carrier) return false;
  if (context->uc_stack.ss_size == 0) return true;
  gpx_action action;
  gpx_guard.depth++; /* leaving the lock must deliver nothing yet */
  gpx_find_action(number, &action, false);
  gpx_guard.depth--;
  return action.flags & SA_ONSTACK;
}

static void hold(gpx_thread *self, const gpx_signal *signal, ucontext_t *context) {
  self->signals.held = *signal;
  self->signals.mask_when_held = *bits_of(&context->uc_sigmask);
  self->signals.kernel_mask = *bits_of(&context->uc_sigmask) = EVERY_SIGNAL;
  if (self->kthread) __atomic_store_n(&self->kthread->mask, EVERY_SIGNAL, __ATOMIC_RELAXED);
}

/* libc aborts if setuid succeeds in only some kernel threads. There is no later. */
static bool is_own_abort(const gpx_signal *signal) {
  return signal->number == SIGABRT && signal->code == SI_TKILL &&
         ((const siginfo_t *)signal)->si_pid == (pid_t)gpx_process_id;
}

static void handle_abort_at_once(siginfo_t *info, ucontext_t *context) {
  gpx_action action;
  if (gpx_find_action(SIGABRT, &action, true) == SIGNAL_IS_HANDLED)
    action.handler(SIGABRT, info, context);
}

/* No lock may be taken here: Go may hold any. */
static void on_signal_at_home(gpx_thread *home, const gpx_signal *signal, ucontext_t *context) {
  if (is_fault(signal)) gpx_act_by_default(signal);
  hold(home, signal, context);
  if (home->kthread->listens) {
    gpx_ring(home->kthread);
  } else {
    home->signals.held.number = 0;
    gpx_return_to_process(signal);
  }
}

void gpx_on_signal(int number, siginfo_t *info, void *context) {
  gpx_thread *self = &gpx_record;
  const gpx_signal *signal = (gpx_signal *)info;
  bool in_setuid_handler =
      *bits_of(&((ucontext_t *)context)->uc_sigmask) & SIGNAL_BIT(NUDGE_SIGNAL);
  if (is_own_abort(signal) && (self->is_home || in_setuid_handler)) {
    handle_abort_at_once(info, context);
    return;
  }
  if (self->is_home) {
    on_signal_at_home(self, signal, context);
    return;
  }
  hold(self, signal, context);
  if (gpx_guard.depth > 0 && !is_fault(signal))
    gpx_guard.deferred = true;
  else if (is_on_right_stack(self, number, context))
    gpx_deliver(self, context);
  else
    gpx_poke(KERNEL(SYS_gettid), DELIVERY_SIGNAL); /* it arrives as this handler returns */
}

NOINLINE void gpx_run_deferred(void) {
  gpx_thread *self = &gpx_record;
  do {
    gpx_guard.depth++;
    __atomic_store_n(&gpx_guard.deferred, false, __ATOMIC_SEQ_CST);
    if (self->is_task && __atomic_load_n(&self->binding, __ATOMIC_ACQUIRE))
      gpx_move_to_own_kthread(self);
    gpx_lock_signals();
    bool due = gpx_has_deliverable(self);
    gpx_unlock_signals();
    gpx_guard.depth--;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    bool cancels = RELAXED(self->signals.cancel_due) && !self->signals.cancel_blocked;
    if (due || cancels || RELAXED(self->signals.held.number)) {
      gpx_poke(0, DELIVERY_SIGNAL);
      return;
    }
  } while (RELAXED(gpx_guard.deferred));
}
