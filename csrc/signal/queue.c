/* The signals that wait for a routed task, and how it hears of them. */
#include "signals.h"

static signals_Pool entries; /* guarded by the signal lock */

void *signals_allocate(uintptr_t size) { return gpx_map(size); }

static bool enqueue(gpx_thread *thread, gpx_signal signal, bool for_process) {
  return signals_Queue_Add(&thread->signals.queue, &entries, &signal, for_process);
}

static bool dequeue(gpx_thread *thread, uint64_t own, uint64_t of_process, gpx_signal *signal) {
  return signals_Queue_Take(&thread->signals.queue, &entries, own, of_process, signal);
}

static bool is_realtime(int number) { return SIGNAL_BIT(number) & signals_Realtime; }

bool gpx_accepts(const gpx_thread *thread, int number) {
  return thread && is_routed(thread) && !(thread->signals.mask & SIGNAL_BIT(number));
}

bool gpx_has_deliverable(gpx_thread *thread) {
  return signals_Queue_Pending(&thread->signals.queue) & ~thread->signals.mask;
}

bool gpx_take_deliverable(gpx_thread *self, gpx_signal *signal) {
  return dequeue(self, ~self->signals.mask, ~self->signals.mask, signal);
}

void gpx_dequeue_from_kernel(gpx_thread *self, uint64_t set, bool for_process) {
  for (siginfo_t info;
       set && KERNEL(SYS_rt_sigtimedwait, &set, &info, &(struct timespec){0}, sizeof set) > 0;
       set &= ~SIGNAL_BIT(info.si_signo))
    enqueue(self, *(gpx_signal *)&info, for_process);
}

void gpx_decline(gpx_thread *thread, uint64_t set) {
  for (gpx_signal signal; dequeue(thread, 0, set, &signal);) gpx_return_to_process(&signal);
}

static void discard(gpx_thread *thread, uint64_t set) {
  for (gpx_signal signal; dequeue(thread, set, set, &signal);) continue;
}

void gpx_discard_everywhere(int number) {
  gpx_thread *thread;
  discard(gpx_main_thread, SIGNAL_BIT(number));
  if (entries.InUse > 0)
    EACH_RECORD(thread) if (is_routed(thread)) discard(thread, SIGNAL_BIT(number));
}

bool gpx_pin(gpx_thread *thread) {
  return GO_CAS(&thread->run.presence, PRESENT, PINNED) ||
         __atomic_load_n(&thread->run.presence, __ATOMIC_SEQ_CST) == PINNED;
}

bool gpx_alert(gpx_thread *thread, int kick) {
  __atomic_store_n(&LOCAL_OF(thread, gpx_guard)->deferred, true, __ATOMIC_SEQ_CST);
  bool runs_elsewhere = kick && thread != &gpx_record && gpx_pin(thread);
  dispatch_Ready_Interrupt(&gpx_ready, &thread->task);
  return !runs_elsewhere || gpx_kick(thread->run.kthread->id, kick);
}

/* Whoever pinned the caller has sent its kick by the time that it unlocks, and a signal arrives at
 * the end of any system call. */
NOINLINE void gpx_await_kicks(gpx_thread *self) {
  gpx_lock_signals();
  gpx_unlock_signals();
  KERNEL(SYS_getpid);
  if (self->signals.sent_to_kthread) gpx_collect_own_signals(self);
}

/* Only its own id lets a thread send with any details, and this call takes that for the process's.
 */
void gpx_return_to_process(const gpx_signal *signal) {
  siginfo_t info = expand(signal);
  KERNEL(SYS_rt_sigqueueinfo, KERNEL(SYS_gettid), signal->Number, &info);
}

static int send_to_kernel_thread(uint32_t id, const gpx_signal *signal) {
  siginfo_t info = expand(signal);
  if (signal->Code == SI_TKILL) return -KERNEL(SYS_tgkill, gpx_process_id, id, signal->Number);
  return -KERNEL(SYS_rt_tgsigqueueinfo, gpx_process_id, id, signal->Number, &info);
}

void gpx_raise_here(const gpx_signal *signal) {
  siginfo_t info = expand(signal);
  KERNEL(SYS_rt_tgsigqueueinfo, KERNEL(SYS_getpid), KERNEL(SYS_gettid), signal->Number, &info);
}

/* While the user's queue of signals is full there are no kicks, but a standard signal gets through.
 * If the task has just blocked it, the task collects it when it leaves its kthread. */
static int post_handled(gpx_thread *thread, const gpx_signal *signal, bool for_process, int kick) {
  bool alerted = gpx_alert(thread, kick);
  if (alerted || (is_realtime(signal->Number) && for_process))
    return enqueue(thread, *signal, for_process) ? 0 : EAGAIN;
  __atomic_fetch_or(&thread->signals.sent_to_kthread, SIGNAL_BIT(signal->Number), __ATOMIC_RELAXED);
  return -KERNEL(SYS_tgkill, gpx_process_id, thread->run.kthread->id, signal->Number);
}

static int post(gpx_thread *thread, const gpx_signal *signal, bool for_process) {
  if (is_realtime(signal->Number) && entries.InUse >= gpx_limit(RLIMIT_SIGPENDING)) return EAGAIN;
  if (!gpx_accepts(thread, signal->Number))
    return enqueue(thread, *signal, for_process) ? 0 : EAGAIN;
  gpx_action action;
  gpx_disposition disposition = gpx_find_action(signal->Number, &action, false);
  if (disposition == SIGNAL_ACTS_BY_DEFAULT) gpx_act_by_default(signal);
  int kick = action.flags & SA_RESTART ? RESTARTING_KICK : INTERRUPTING_KICK;
  return disposition == SIGNAL_IS_HANDLED ? post_handled(thread, signal, for_process, kick) : 0;
}

int gpx_send_to_task(gpx_thread *thread, const gpx_signal *signal) {
  gpx_lock_signals();
  int error = is_routed(thread)   ? post(thread, signal, false)
              : has_ended(thread) ? 0
                                  : send_to_kernel_thread(thread->run.own_kthread->id, signal);
  gpx_unlock_signals();
  return error;
}

bool gpx_offer(const gpx_signal *signal, gpx_thread *first, gpx_thread *second) {
  gpx_thread *taker = gpx_accepts(first, signal->Number) ? first : second;
  if (gpx_blocked_by_all & SIGNAL_BIT(signal->Number)) return false;
  if (!gpx_accepts(taker, signal->Number))
    EACH_RECORD(taker) if (gpx_accepts(taker, signal->Number)) break;
  return taker && post(taker, signal, true) == 0;
}

void gpx_forward(const gpx_signal *signal, gpx_thread *owner) {
  bool for_owner = signal->Code == SI_TKILL && owner && is_routed(owner);
  if (for_owner ? post(owner, signal, false) != 0 : !gpx_offer(signal, owner, gpx_main_thread))
    gpx_return_to_process(signal);
}

void gpx_drop_signals(gpx_thread *thread) {
  gpx_signal *held = &thread->signals.held;
  if (is_routed(thread)) gpx_count_mask(thread, -1);
  gpx_set_mode(thread, mode_Ended);
  if (held->Number && held->Code != SI_TKILL) gpx_return_to_process(held);
  held->Number = 0;
  gpx_decline(thread, UINT64_MAX);
  discard(thread, UINT64_MAX);
}

/* The kernel shows only those that the caller blocks. */
static void read_pending(void *signals) {
  if (gpx_record.run.kthread == gpx_router) gpx_stop_listening(gpx_router);
  KERNEL(SYS_rt_sigpending, signals, sizeof(uint64_t));
}

/* The router sees what is pending for the process. Only a file tells if it is also for this
 * kthread. */
NOINLINE void gpx_collect_own_signals(gpx_thread *self) {
  uint64_t own = 0, for_process = 0;
  uint64_t sent = __atomic_exchange_n(&self->signals.sent_to_kthread, 0, __ATOMIC_RELAXED);
  read_pending(&own);
  own &= sent | (self->signals.mask & CAUSED_BY_WRITING);
  if (!own) return;
  gpx_call_on_router(read_pending, &for_process);
  if (own & for_process)
    own &= ~for_process | gpx_read_field("/proc/thread-self/status", "SigPnd:", 16, 0);
  gpx_lock_signals();
  gpx_dequeue_from_kernel(self, own, false);
  if (gpx_has_deliverable(self)) gpx_alert(self, 0);
  gpx_unlock_signals();
}

void gpx_hand_signals_to_kernel(gpx_thread *self) {
  gpx_lock_signals();
  gpx_set_kernel_mask(EVERY_SIGNAL);
  self->run.kthread->mask = EVERY_SIGNAL; /* from now on nobody else cares */
  gpx_count_mask(self, -1);
  gpx_set_mode(self, mode_Bound);
  gpx_decline(self, self->signals.kernel_mask); /* or they would end with the thread */
  for (gpx_signal signal; dequeue(self, UINT64_MAX, UINT64_MAX, &signal);) gpx_raise_here(&signal);
  gpx_set_kernel_mask(self->signals.kernel_mask);
  gpx_unlock_signals();
}
