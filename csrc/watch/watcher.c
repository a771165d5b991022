/* The watcher is a kernel thread with every signal blocked. It looks at the threads only after a
 * whole tick in which none began a wait or ended, and sleeps once there is nothing more to find. */
#include "snapshot.h"

#include <linux/prctl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/single_threaded.h>

/* Times are in nanoseconds. A deadlock is found after one tick or two. The first ticks are
 * short, so that a program that blocks as it starts is soon at rest. */
#define SHORTEST_TICK 20000000
#define LONGEST_TICK 125000000
#define REPORT_PATIENCE (5 * NANOSECONDS_PER_SECOND)
#define SMALLEST_STACK (256 << 10)

/* glibc sends that one to every thread on setuid, and waits for them all. */
#define WATCHER_MASK (~SIGNAL_BIT(RESTARTING_KICK))

uint32_t gpx_watcher_state;
bool gpx_watcher_started;

static gpx_deadlock_mode mode;
static watch_Watcher decisions;
static park_Lock lifecycle;
static pthread_t watcher;
static uint32_t watcher_kernel_thread;               /* set while it is safe to signal */
static uint32_t retainers = 1;                       /* the main thread */
static uint32_t retentions, retentions_when_stopped; /* how many threads there have been */
static bool joinable, must_leave;
static bool came_first; /* before any other thread */
/* A futex: the reason for a report that a thread waits for, which the watcher clears. */
static uint32_t wanted_report;
_Static_assert(snapshot_Deadlock == 0, "only the watcher finds deadlocks");

bool gpx_is_alone(void) { return __atomic_load_n(&retainers, __ATOMIC_SEQ_CST) == 1; }

static int64_t now(void) { return park_ReadClock(park_Monotonic); }

/* Fails if the user's queue of signals is full. A watcher that is starting needs no call. */
static bool call_watcher(void) {
  uint32_t thread = __atomic_load_n(&watcher_kernel_thread, __ATOMIC_SEQ_CST);
  return !thread || KERNEL(SYS_tgkill, gpx_process_id, thread, snapshot_RequestSignal) != -EAGAIN;
}

NOINLINE void gpx_notify_watcher(void) {
  if (__atomic_exchange_n(&gpx_watcher_state, WATCHER_NOTIFIED, __ATOMIC_SEQ_CST) == WATCHER_SLEEPS)
    call_watcher();
}

void gpx_await_report(uint32_t reason) {
  int64_t limit = now() + REPORT_PATIENCE;
  for (uint32_t other; (other = __sync_val_compare_and_swap(&wanted_report, 0, reason));) {
    if (now() >= limit) return;
    park_FutexWait(&wanted_report, other, limit);
  }
  call_watcher();
  while (RELAXED(wanted_report) == reason && now() < limit)
    park_FutexWait(&wanted_report, reason, limit);
}

void gpx_on_interrupt(int number, siginfo_t *info, void *context) {
  (void)info;
  LIBC(sigaction)(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  long process = KERNEL(SYS_getpid);
  if (process == gpx_process_id && RELAXED(watcher_kernel_thread)) {
    gpx_note_interrupted_call(context);
    gpx_await_report(snapshot_Interrupt);
  }
  KERNEL(SYS_tgkill, process, KERNEL(SYS_gettid), number);
}

/* This is put off for a tick, so that programs which look at the old action as they start still
 * find the default. */
static void catch_interrupt(void) {
  struct sigaction ours = {.sa_sigaction = gpx_on_interrupt,
                           .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK | SA_NODEFER},
                   old;
  if (LIBC(sigaction)(SIGINT, NULL, &old) != 0 || old.sa_handler != SIG_DFL) return;
  LIBC(sigaction)(SIGINT, &ours, &old);
  if (old.sa_handler != SIG_DFL) LIBC(sigaction)(SIGINT, &old, NULL);
}

/* Serves requests until a time, or if sleeping until it is notified. Returns false if it must
 * leave.
 */
static bool rest(int64_t until, bool sleeping) {
  const uint64_t requests = SIGNAL_BIT(snapshot_RequestSignal);
  while (!__atomic_load_n(&must_leave, __ATOMIC_SEQ_CST)) {
    for (uint32_t reason; (reason = __atomic_load_n(&wanted_report, __ATOMIC_SEQ_CST));) {
      gpx_report(reason);
      GO_CAS(&wanted_report, reason, 0);
      park_FutexWake(&wanted_report, park_All, false);
    }
    int64_t left = until - now();
    if (left <= 0 || (sleeping && RELAXED(gpx_watcher_state) != WATCHER_SLEEPS)) return true;
    struct timespec timeout = gpx_timespec(left);
    siginfo_t request;
    long number = KERNEL(SYS_rt_sigtimedwait, &requests, &request,
                         until == park_Never ? NULL : &timeout, sizeof requests);
    if (number > 0 && request.si_code == SI_QUEUE) gpx_answer(request.si_int, &decisions);
  }
  return false;
}

bool watch_isQuiet(void) { return RELAXED(gpx_watcher_state) != WATCHER_NOTIFIED; }

/* A watcher that a long wait has started stays, or a slow program would keep starting one. */
static bool had_other_threads(void) { return RELAXED(retentions) != retentions_when_stopped; }

/* Once the program is back to one thread, that thread's next long wait starts a new watcher. A wait
 * that begins meanwhile either notifies this one or sees that it has gone. */
static bool stops(void) {
  static uint32_t last_count;
  uint32_t count = RELAXED(retentions);
  bool settled = count == last_count; /* a loop that makes one thread at a time keeps its watcher */
  last_count = count;
  if (!gpx_is_alone() || !settled || watch_AnyWaitsWithoutEnd() ||
      watch_thisProcess().UsesKernelObjects || RELAXED(wanted_report))
    return false;
  uint32_t state = __atomic_exchange_n(&gpx_watcher_state, WATCHER_LISTENS, __ATOMIC_SEQ_CST);
  __atomic_store_n(&gpx_watcher_started, false, __ATOMIC_SEQ_CST);
  if (gpx_is_alone() && !watch_AnyWaitsWithoutEnd()) {
    retentions_when_stopped = count;
    return true;
  }
  if (state == WATCHER_NOTIFIED) gpx_notify_watcher();
  return __atomic_exchange_n(&gpx_watcher_started, true, __ATOMIC_SEQ_CST); /* has a successor */
}

static void keep_watch(void) {
  decisions = (watch_Watcher){0};
  int64_t tick = SHORTEST_TICK;
  for (bool first = true;; first = false) {
    __atomic_store_n(&gpx_watcher_state, WATCHER_LISTENS, __ATOMIC_SEQ_CST);
    if (!rest(now() + tick, false)) return;
    if (first && mode == ABORT) catch_interrupt();
    int64_t until = mode == OFF ? park_Never : watch_Watcher_Look(&decisions);
    if (had_other_threads() && stops()) return;
    if (had_other_threads() && gpx_is_alone() && !watch_AnyWaitsWithoutEnd()) until = 0;
    if (GO_CAS(&gpx_watcher_state, WATCHER_LISTENS, WATCHER_SLEEPS) && !rest(until, true)) return;
    if (!watch_isQuiet()) watch_Watcher_NoteActivity(&decisions);
    tick = tick + tick / 2 < LONGEST_TICK ? tick + tick / 2 : LONGEST_TICK;
  }
}

static void *watch(void *unused) {
  gpx_set_kernel_mask(WATCHER_MASK); /* libc has unblocked the request signal */
  __atomic_store_n(&watcher_kernel_thread, gpx_kernel_thread_id(), __ATOMIC_SEQ_CST);
  KERNEL(SYS_prctl, PR_SET_NAME, "goposix-watch"); /* by which "goposix ps" finds it */
  keep_watch();
  __atomic_store_n(&watcher_kernel_thread, 0, __ATOMIC_SEQ_CST);
  return unused;
}

gpx_deadlock_mode gpx_mode(void) {
  static bool known;
  if (known) return mode;
  known = true;
  const char *asked = secure_getenv("GOPOSIX_DEADLOCK");
  mode = !asked ? REPORT : !strcmp(asked, "abort") ? ABORT : !strcmp(asked, "off") ? OFF : REPORT;
  if (asked && *asked && mode == REPORT && strcmp(asked, "report") != 0)
    gpx_say("ignoring GOPOSIX_DEADLOCK=%s: it must be report, abort or off", asked);
  return mode;
}

/* With a stack from libc's cache the watcher would take the pthread_t of a thread that has ended,
 * and a program that joins that one by mistake would wait for ever. */
static bool give_own_stack(pthread_attr_t *attributes) {
  static void *stack;
  static size_t size; /* the default has room for the program's thread-local storage */
  if (!stack) {
    pthread_attr_getstacksize(attributes, &size);
    if (size < SMALLEST_STACK) size = SMALLEST_STACK;
    stack = gpx_map(size);
  }
  return stack && pthread_attr_setstack(attributes, stack, size) == 0;
}

static bool create_watcher(void) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  uint64_t mask = gpx_set_kernel_mask(WATCHER_MASK);
  bool created =
      give_own_stack(&attributes) && LIBC(pthread_create)(&watcher, &attributes, watch, NULL) == 0;
  gpx_set_kernel_mask(mask);
  pthread_attr_destroy(&attributes);
  return created;
}

static void join_watcher(void) {
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  LIBC(pthread_clockjoin_np)(watcher, NULL, CLOCK_REALTIME, NULL);
  pthread_setcancelstate(cancel_state, NULL);
  joinable = false;
}

/* If there is no thread to be had, the program goes unregistered. */
bool gpx_start_watcher(void) {
  if (LIKELY(__atomic_load_n(&gpx_watcher_started, __ATOMIC_SEQ_CST)) || !RELAXED(retainers) ||
      __atomic_exchange_n(&gpx_watcher_started, true, __ATOMIC_SEQ_CST))
    return RELAXED(joinable);
  int saved_errno = errno;
  park_Lock_Lock(&lifecycle);
  if (joinable) join_watcher(); /* it has stopped */
  gpx_mode();
  came_first |= __libc_single_threaded;
  must_leave = false;
  joinable = create_watcher();
  gpx_watcher_started = true;
  park_Lock_Unlock(&lifecycle);
  errno = saved_errno;
  return joinable;
}

bool gpx_only_watcher_started(void) {
  return came_first && joinable && watch_foreignThreads() == 0;
}

static void stop_watcher(void) {
  __atomic_store_n(&must_leave, true, __ATOMIC_SEQ_CST);
  bool called = call_watcher();
  if (!called && !RELAXED(retainers)) exit(0); /* as libc would, after the last thread */
  if (!called) return;
  join_watcher();
  gpx_watcher_started = false;
}

void gpx_retain_watcher(void) {
  __atomic_store_n(&retentions, RELAXED(retentions) + 1, __ATOMIC_RELAXED); /* may miss some */
  __atomic_add_fetch(&retainers, 1, __ATOMIC_SEQ_CST);
}

void gpx_release_watcher(void) {
  if (__atomic_sub_fetch(&retainers, 1, __ATOMIC_ACQ_REL) != 0) return;
  park_Lock_Lock(&lifecycle);
  if (joinable && !RELAXED(retainers)) stop_watcher();
  park_Lock_Unlock(&lifecycle);
}

void gpx_reset_watcher(void) {
  lifecycle = (park_Lock){0};
  gpx_watcher_state = WATCHER_NOTIFIED;
  gpx_watcher_started = joinable = false;
  watcher_kernel_thread = wanted_report = 0;
  retainers = 1;
  retentions_when_stopped = retentions;
}

/* valgrind counts what libc allocated for a thread that is still running as a leak. */
__attribute__((destructor)) static void stop_for_valgrind(void) {
  if (joinable && gpx_under_valgrind() && watcher_kernel_thread != gpx_kernel_thread_id())
    stop_watcher();
}

bool gpx_under_valgrind(void) {
  const char *preloads = getenv("LD_PRELOAD");
  return preloads && strstr(preloads, "vgpreload");
}
