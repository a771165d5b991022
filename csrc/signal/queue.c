/* The signals that wait for a routed task, and how it hears of them. */
#include "signals.h"

#include <string.h>
#include <sys/resource.h>

typedef struct gpx_queued_signal {
  struct gpx_queued_signal *next; /* by number, and then by age */
  bool for_process;
  gpx_signal signal;
} queued;

#define ENTRIES_PER_MAPPING 1024

/* Guarded by the signal lock. */
static queued *unused;
static size_t in_use;

static queued *new_entry(void) {
  queued *batch = unused ? NULL : gpx_map(ENTRIES_PER_MAPPING * sizeof *batch);
  for (int i = 0; batch && i < ENTRIES_PER_MAPPING; i++) batch[i].next = unused, unused = &batch[i];
  queued *entry = unused;
  if (entry) unused = entry->next, in_use++;
  return entry;
}

static queued take_entry(queued **link) {
  queued *entry = *link, taken = *entry;
  *link = entry->next;
  entry->next = unused;
  unused = entry;
  in_use--;
  return taken;
}

static bool is_realtime(int number) { return SIGNAL_BIT(number) & REALTIME_SIGNALS; }

static bool enqueue(gpx_thread *thread, const gpx_signal *signal, bool for_process) {
  queued **link = &thread->signals.queue;
  for (; *link && (*link)->signal.number <= signal->number; link = &(*link)->next)
    if ((*link)->signal.number == signal->number && (*link)->for_process == for_process &&
        !is_realtime(signal->number))
      return true;
  queued *entry = new_entry();
  if (!entry) return false;
  *entry = (queued){*link, for_process, *signal};
  *link = entry;
  return true;
}

bool gpx_accepts(const gpx_thread *thread, int number) {
  return thread && thread->signals.routed && !(thread->signals.mask & SIGNAL_BIT(number));
}

static queued **first_deliverable(gpx_thread *thread) {
  queued **link = &thread->signals.queue;
  while (*link && !gpx_accepts(thread, (*link)->signal.number)) link = &(*link)->next;
  return link;
}

bool gpx_has_deliverable(const gpx_thread *thread) {
  return *first_deliverable((gpx_thread *)thread);
}

bool gpx_take_deliverable(gpx_thread *self, gpx_signal *signal) {
  queued **link = first_deliverable(self);
  if (!*link) return false;
  *signal = take_entry(link).signal;
  return true;
}

bool gpx_pin(gpx_thread *thread) {
  return GO_CAS(&thread->presence, PRESENT, PINNED) ||
         __atomic_load_n(&thread->presence, __ATOMIC_SEQ_CST) == PINNED;
}

void gpx_alert(gpx_thread *thread, int poke) {
  __atomic_store_n(&LOCAL_OF(thread, gpx_guard)->deferred, true, __ATOMIC_SEQ_CST);
  if (poke && thread != &gpx_record && gpx_pin(thread)) gpx_poke(thread->kthread->id, poke);
  dispatch_Ready_Interrupt(&gpx_ready, &thread->task);
}

/* Whoever pinned the caller has sent its poke by the time that it unlocks, and a signal arrives at
 * the end of any system call. */
NOINLINE void gpx_await_pokes(void) {
  gpx_lock_signals();
  gpx_unlock_signals();
  KERNEL(SYS_getpid);
}

static siginfo_t expand(const gpx_signal *signal) {
  siginfo_t info = {0};
  memcpy(&info, signal, sizeof *signal);
  return info;
}

/* Only its own id lets a thread send with any details, and this call takes that for the process's.
 */
void gpx_return_to_process(const gpx_signal *signal) {
  siginfo_t info = expand(signal);
  KERNEL(SYS_rt_sigqueueinfo, KERNEL(SYS_gettid), signal->number, &info);
}

static int send_to_kernel_thread(uint32_t id, const gpx_signal *signal) {
  siginfo_t info = expand(signal);
  if (signal->code == SI_TKILL) return -KERNEL(SYS_tgkill, gpx_process_id, id, signal->number);
  return -KERNEL(SYS_rt_tgsigqueueinfo, gpx_process_id, id, signal->number, &info);
}

void gpx_raise_here(const gpx_signal *signal) {
  siginfo_t info = expand(signal);
  KERNEL(SYS_rt_tgsigqueueinfo, KERNEL(SYS_getpid), KERNEL(SYS_gettid), signal->number, &info);
}

static int post(gpx_thread *thread, const gpx_signal *signal, bool for_process) {
  if (!gpx_accepts(thread, signal->number))
    return enqueue(thread, signal, for_process) ? 0 : EAGAIN;
  gpx_action action;
  switch (gpx_find_action(signal->number, &action, false)) {
  case SIGNAL_IS_IGNORED:
    break;
  case SIGNAL_ACTS_BY_DEFAULT:
    gpx_act_by_default(signal);
    break;
  case SIGNAL_IS_HANDLED:
    if (!enqueue(thread, signal, for_process)) return EAGAIN;
    gpx_alert(thread, action.flags & SA_RESTART ? NUDGE_SIGNAL : DELIVERY_SIGNAL);
  }
  return 0;
}

static bool is_over_limit(void) {
  struct rlimit limit = {0};
  KERNEL(SYS_prlimit64, 0, RLIMIT_SIGPENDING, NULL, &limit);
  return in_use >= limit.rlim_cur;
}

int gpx_send_to_task(gpx_thread *thread, const gpx_signal *signal) {
  int error = 0;
  gpx_lock_signals();
  if (thread->signals.routed)
    error = is_realtime(signal->number) && is_over_limit() ? EAGAIN : post(thread, signal, false);
  else if (!thread->ending && thread->own_kthread)
    error = send_to_kernel_thread(thread->own_kthread->id, signal);
  gpx_unlock_signals();
  return error;
}

bool gpx_offer(gpx_thread *thread, const gpx_signal *signal) {
  return gpx_accepts(thread, signal->number) && !(is_realtime(signal->number) && is_over_limit()) &&
         post(thread, signal, true) == 0;
}

static gpx_thread *find_taker(int number, gpx_thread *owner) {
  if (gpx_accepts(owner, number)) return owner;
  if (gpx_accepts(gpx_main_thread, number)) return gpx_main_thread;
  gpx_thread *thread;
  EACH_RECORD(thread) if (gpx_accepts(thread, number)) return thread;
  return NULL;
}

void gpx_forward(const gpx_signal *signal, gpx_thread *owner) {
  bool for_owner = signal->code == SI_TKILL && owner && owner->signals.routed;
  gpx_thread *taker = for_owner ? owner : find_taker(signal->number, owner);
  if (!taker || post(taker, signal, !for_owner) != 0) gpx_return_to_process(signal);
}

void gpx_drop_signals(gpx_thread *thread) {
  gpx_signal_state *state = &thread->signals;
  if (state->routed) gpx_unroute_signals(thread);
  if (state->held.number && state->held.code != SI_TKILL) gpx_return_to_process(&state->held);
  state->held.number = 0;
  while (state->queue) {
    queued left = take_entry(&state->queue);
    if (left.for_process) gpx_return_to_process(&left.signal);
  }
}

uint64_t gpx_queued_signals(gpx_thread *self) {
  uint64_t numbers = 0;
  gpx_lock_signals();
  for (queued *entry = self->signals.queue; entry; entry = entry->next)
    numbers |= SIGNAL_BIT(entry->signal.number);
  numbers &= self->signals.mask;
  gpx_unlock_signals();
  return numbers;
}

static void read_pending(void *signals) { KERNEL(SYS_rt_sigpending, signals, sizeof(uint64_t)); }

NOINLINE void gpx_collect_own_signals(gpx_thread *self) {
  uint64_t own = 0, for_process = 0;
  read_pending(&own);
  own &= self->signals.mask & CAUSED_BY_WRITING;
  if (own) gpx_run_errand(read_pending, &for_process);
  siginfo_t info;
  for (own &= ~for_process;
       own && KERNEL(SYS_rt_sigtimedwait, &own, &info, &(struct timespec){0}, sizeof own) > 0;
       own &= ~SIGNAL_BIT(info.si_signo)) {
    gpx_lock_signals();
    enqueue(self, (gpx_signal *)&info, false);
    gpx_unlock_signals();
  }
}

void gpx_hand_signals_to_kernel(gpx_thread *self) {
  gpx_lock_signals();
  gpx_set_kernel_mask(EVERY_SIGNAL);
  self->kthread->mask = EVERY_SIGNAL; /* from now on nobody else cares */
  gpx_unroute_signals(self);
  while (self->signals.queue) {
    queued waiting = take_entry(&self->signals.queue);
    /* One that is blocked here would end with the thread. */
    if (waiting.for_process && self->signals.kernel_mask & SIGNAL_BIT(waiting.signal.number))
      gpx_return_to_process(&waiting.signal);
    else
      gpx_raise_here(&waiting.signal);
  }
  gpx_set_kernel_mask(self->signals.kernel_mask);
  gpx_unlock_signals();
}
