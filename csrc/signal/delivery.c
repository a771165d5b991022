/* From the kernel's call of our handler to the call of the program's. */
#include "signals.h"

static bool is_fault(const gpx_signal *signal) {
  return signal->Number && (signals_Synchronous & SIGNAL_BIT(signal->Number)) && signal->Code > 0;
}

/* The program's code runs with this mask, and unguarded. Returns the depth of the guard. */
static uint32_t enter_program(gpx_thread *self, uint64_t mask) {
  gpx_lock_signals();
  if (is_routed(self)) gpx_record_mask(self, mask);
  gpx_unlock_signals();
  gpx_set_kernel_mask(mask);
  uint32_t depth = gpx_guard.depth;
  gpx_guard.depth = 1;
  park_releaseSignals();
  return depth;
}

static void leave_program(gpx_thread *self, uint64_t mask, uint32_t depth) {
  gpx_set_kernel_mask(EVERY_SIGNAL | SIGNAL_BIT(INTERRUPTING_KICK));
  gpx_guard.depth = depth;
  gpx_lock_signals();
  if (is_routed(self)) gpx_record_mask(self, mask);
  gpx_unlock_signals();
}

static void unblock_cancellation(void *argument) {
  gpx_signal_state *state = argument;
  park_holdSignals();
  __atomic_store_n(&state->cancel_blocked, false, __ATOMIC_SEQ_CST);
  if (RELAXED(state->cancel_due)) gpx_guard.deferred = true;
  park_releaseSignals();
}

static bool was_interrupted(const ucontext_t *context) {
#if defined(__x86_64__)
  return context->uc_mcontext.gregs[REG_RAX] == -EINTR;
#else
  return (long)context->uc_mcontext.regs[0] == -EINTR;
#endif
}

static void run_handler(gpx_thread *self, const gpx_signal *signal, ucontext_t *context) {
  gpx_action action;
  gpx_disposition disposition = gpx_find_action(signal->Number, &action, true);
  if (disposition == SIGNAL_ACTS_BY_DEFAULT) gpx_act_by_default(signal);
  if (disposition != SIGNAL_IS_HANDLED) return;

  uint64_t *on_return = bits_of(&context->uc_sigmask), found = *on_return;
  uint64_t own_bit = SIGNAL_BIT(signal->Number);
  /* libc blocks signals for a while in some calls. That is not the thread's mask. */
  uint64_t lasting = is_routed(self) ? self->signals.mask : found;
  /* Only a call such as sigsuspend lets in a signal that is blocked on return. */
  bool was_in_call = self->signals.is_in_call, ends_call = was_in_call && was_interrupted(context);
  uint64_t mask_in_call = self->signals.mask_in_call;
  uint64_t base = ends_call ? mask_in_call : found & ~own_bit;
  uint64_t during = base | action.mask | (action.flags & SA_NODEFER ? 0 : own_bit);
  siginfo_t info = expand(signal);

  /* The kernel's mask cannot block cancellation's signal, which is also our kick. */
  bool blocks_cancel = action.mask & SIGNAL_BIT(INTERRUPTING_KICK) && !self->signals.cancel_blocked;
  struct _pthread_cleanup_buffer on_leaving;
  if (blocks_cancel) {
    _pthread_cleanup_push(&on_leaving, unblock_cancellation, &self->signals);
    self->signals.cancel_blocked = true;
  }
  self->signals.is_in_call = false;
  uint32_t depth = enter_program(self, during & EVERY_SIGNAL);
  action.handler(signal->Number, &info, context);
  leave_program(self, (*on_return == found ? lasting : *on_return) & EVERY_SIGNAL, depth);
  self->signals.is_in_call = was_in_call && !ends_call;
  self->signals.mask_in_call = mask_in_call;
  if (blocks_cancel) _pthread_cleanup_pop(&on_leaving, true);
  self->signals.handlers_run |=
      A_HANDLER_RAN | (action.flags & SA_RESTART ? 0 : ONE_DID_NOT_RESTART);
}

static bool next_signal(gpx_thread *self, ucontext_t *context, gpx_signal *signal) {
  gpx_signal_state *state = &self->signals;
  bool found = state->held.Number;
  gpx_lock_signals();
  if (found) {
    *signal = state->held;
    state->held.Number = 0;
    *bits_of(&context->uc_sigmask) = state->mask_when_held;
    if (is_routed(self)) gpx_record_mask(self, state->mask);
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
  gpx_kthread *entered_on = self->run.kthread;
  gpx_guard.depth++;
  for (gpx_signal signal; next_signal(self, context, &signal);) run_handler(self, &signal, context);
  if (!self->signals.cancel_blocked &&
      __atomic_exchange_n(&self->signals.cancel_due, false, __ATOMIC_ACQUIRE)) {
    uint64_t found = *bits_of(&context->uc_sigmask) & EVERY_SIGNAL;
    uint64_t lasting = is_routed(self) ? self->signals.mask : found;
    uint32_t depth = enter_program(self, found);
    gpx_act_on_cancellation(context);
    leave_program(self, lasting, depth);
  }
  /* The return from a handler also restores the signal stack, which belongs to the kthread. */
  if (self->run.kthread != entered_on) KERNEL(SYS_sigaltstack, NULL, &context->uc_stack);
  gpx_guard.depth--;
}

/* Whether the kernel would have called the program's handler on the stack that it called us on. */
static bool is_on_right_stack(const gpx_thread *self, const ucontext_t *context) {
  if (self->run.kthread && self->run.kthread->is_carrier) return false;
  if (context->uc_stack.ss_size == 0) return true;
  gpx_action action;
  gpx_guard.depth++; /* leaving the lock must deliver nothing yet */
  gpx_find_action(self->signals.held.Number, &action, false);
  gpx_guard.depth--;
  return action.flags & SA_ONSTACK;
}

void gpx_deliver_on_right_stack(gpx_thread *self, ucontext_t *context) {
  /* Only the outermost of our handlers has the context whose mask must be restored. */
  bool is_nested = *bits_of(&context->uc_sigmask) & SIGNAL_BIT(INTERRUPTING_KICK);
  if (self->signals.held.Number && !is_nested && is_on_right_stack(self, context))
    gpx_deliver(self, context);
  else
    gpx_kick(KERNEL(SYS_gettid), INTERRUPTING_KICK); /* it arrives as this handler returns */
}

/* Every handler does this, since any may be the outermost, whose mask is the one to last. */
void gpx_block_on_return(gpx_kthread *here, ucontext_t *context, uint64_t also) {
  uint64_t mask = (EVERY_SIGNAL & ~(here->is_carrier ? RELAXED(gpx_accepted_faults) : 0)) | also;
  mask |= *bits_of(&context->uc_sigmask) |= mask;
  __atomic_store_n(&here->mask, mask & EVERY_SIGNAL, __ATOMIC_RELAXED);
  if (here->listens) gpx_wake_kthread(here);
}

static void hold(gpx_thread *self, const gpx_signal *signal, ucontext_t *context) {
  self->signals.held = *signal;
  self->signals.mask_when_held = *bits_of(&context->uc_sigmask);
  self->signals.kernel_mask = *bits_of(&context->uc_sigmask) = EVERY_SIGNAL;
  if (self->run.kthread) __atomic_store_n(&self->run.kthread->mask, EVERY_SIGNAL, __ATOMIC_RELAXED);
}

/* libc aborts if setuid succeeds in only some kernel threads. There is no later. */
static bool is_own_abort(const gpx_signal *signal) {
  return signal->Number == SIGABRT && signal->Code == SI_TKILL &&
         ((const siginfo_t *)signal)->si_pid == (pid_t)gpx_process_id;
}

/* Runs the program's handler where we are, which need not be in a thread of the program. */
static void handle_at_once(siginfo_t *info, ucontext_t *context) {
  gpx_action action;
  if (gpx_find_action(info->si_signo, &action, true) == SIGNAL_IS_HANDLED)
    action.handler(info->si_signo, info, context);
  else if (is_fault((gpx_signal *)info))
    gpx_act_by_default((gpx_signal *)info);
}

/* No lock may be taken here: Go may hold any. */
static void pass_on(gpx_thread *self, const gpx_signal *signal, ucontext_t *context) {
  if (self->run.kthread->listens) self->signals.held = *signal;
  gpx_block_on_return(self->run.kthread, context, SIGNAL_BIT(signal->Number));
  if (!self->run.kthread->listens) gpx_return_to_process(signal);
}

void gpx_on_signal(int number, siginfo_t *info, void *context) {
  gpx_thread *self = &gpx_record;
  const gpx_signal *signal = (gpx_signal *)info;
  uint64_t found = *bits_of(&((ucontext_t *)context)->uc_sigmask);
  bool in_setuid_handler = found & SIGNAL_BIT(RESTARTING_KICK);
  (void)number;
  /* A goroutine may fault on an object that the program has protected. */
  if (is_no_thread(self) ? is_own_abort(signal) || is_fault(signal)
                         : is_own_abort(signal) && in_setuid_handler) {
    handle_at_once(info, context);
  } else if (is_no_thread(self)) {
    pass_on(self, signal, context);
  } else {
    hold(self, signal, context);
    if (gpx_guard.depth > 0 && !is_fault(signal))
      gpx_guard.deferred = true;
    else
      gpx_deliver_on_right_stack(self, context);
  }
}
