/* The watcher is a kernel thread with every signal blocked. It looks at the threads only after a
 * whole tick in which none began a wait or ended, and dozes once there is nothing more to find. */
#include "signal/signals.h"
#include "snapshot.h"

#include <linux/prctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/shm.h>

/* Times are in nanoseconds. A deadlock is found after one tick or two. The first ticks are
 * short, so that a program that blocks as it starts is soon at rest. */
#define SHORTEST_TICK 20000000
#define LONGEST_TICK 125000000
#define CYCLE_SEARCH_INTERVAL 500000000
/* With very many threads, searches are spaced to take at most one part in this many of the time. */
#define CYCLE_SEARCH_SHARE 100
#define INTERRUPT_PATIENCE (5 * NANOSECONDS_PER_SECOND)
#define SMALLEST_STACK (256 << 10)

/* glibc sends that one to every thread on setuid, and waits for them all. */
#define WATCHER_MASK (~SIGNAL_BIT(NUDGE_SIGNAL))

uint32_t gpx_watcher_state;
bool gpx_watcher_started;

static enum { REPORT, ABORT, OFF } mode;
static park_Lock lifecycle;
static pthread_t watcher;
static uint32_t watcher_kernel_thread;                /* set while it is safe to signal */
static uint32_t retainers = 1;                        /* the main thread */
static uint32_t retentions, retentions_when_resigned; /* how many threads there have been */
static bool joinable, must_leave;
static uint32_t interrupted; /* a futex: the handler sets it, and the watcher clears it */

bool gpx_is_alone(void) { return __atomic_load_n(&retainers, __ATOMIC_SEQ_CST) == 1; }

static int64_t now(void) { return park_ReadClock(park_Monotonic); }

/* Fails if the user's queue of signals is full. A watcher that is starting needs no call. */
static bool call_watcher(void) {
  uint32_t thread = __atomic_load_n(&watcher_kernel_thread, __ATOMIC_SEQ_CST);
  return !thread || KERNEL(SYS_tgkill, gpx_process_id, thread, snapshot_RequestSignal) != -EAGAIN;
}

NOINLINE void gpx_stir_watcher(void) {
  if (__atomic_exchange_n(&gpx_watcher_state, WATCHER_STIRRED, __ATOMIC_SEQ_CST) == WATCHER_DOZES)
    call_watcher();
}

void gpx_on_interrupt(int number) {
  LIBC(sigaction)(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  long process = KERNEL(SYS_getpid);
  if (process == gpx_process_id && RELAXED(watcher_kernel_thread)) {
    __atomic_store_n(&interrupted, true, __ATOMIC_SEQ_CST);
    call_watcher();
    for (int64_t limit = now() + INTERRUPT_PATIENCE; RELAXED(interrupted) && now() < limit;)
      park_FutexWait(&interrupted, true, limit);
  }
  KERNEL(SYS_tgkill, process, KERNEL(SYS_gettid), number);
}

/* This is put off for a tick, so that programs which look at the old action as they start still
 * find the default. */
static void catch_interrupt(void) {
  struct sigaction ours = {.sa_handler = gpx_on_interrupt, .sa_flags = SA_ONSTACK | SA_NODEFER},
                   old;
  if (LIBC(sigaction)(SIGINT, NULL, &old) != 0 || old.sa_handler != SIG_DFL) return;
  LIBC(sigaction)(SIGINT, &ours, &old);
  if (old.sa_handler != SIG_DFL) LIBC(sigaction)(SIGINT, &old, NULL);
}

/* Fills a System V segment for "goposix ps", unless that would show our memory to someone who may
 * not trace us. */
static void answer(int segment) {
  struct shmid_ds about;
  long user = KERNEL(SYS_geteuid);
  if (KERNEL(SYS_shmctl, segment, IPC_STAT, &about) != 0 || about.shm_perm.uid != user ||
      (about.shm_perm.mode & 077) || about.shm_segsz < sizeof(snapshot_Header))
    return;
  bool traceable = KERNEL(SYS_prctl, PR_GET_DUMPABLE) == 1;
  if (about.shm_perm.cuid != 0 && (about.shm_perm.cuid != user || !traceable)) return;
  long address = KERNEL(SYS_shmat, segment, NULL, 0);
  if (kernel_failed(address)) return;
  snapshot_Header *snapshot = (snapshot_Header *)address;
  if (snapshot->Magic == snapshot_Magic)
    gpx_fill_snapshot(snapshot, about.shm_segsz, snapshot_Asked);
  KERNEL(SYS_shmdt, address);
}

/* Serves requests until a time, or if dozing until it is stirred. Returns false if it must leave.
 */
static bool rest(int64_t until, bool dozing) {
  const uint64_t requests = SIGNAL_BIT(snapshot_RequestSignal);
  while (!__atomic_load_n(&must_leave, __ATOMIC_SEQ_CST)) {
    if (__atomic_load_n(&interrupted, __ATOMIC_SEQ_CST)) {
      gpx_report(snapshot_Interrupt);
      __atomic_store_n(&interrupted, false, __ATOMIC_SEQ_CST);
      park_FutexWake(&interrupted, park_All, false);
    }
    int64_t left = until - now();
    if (left <= 0 || (dozing && RELAXED(gpx_watcher_state) != WATCHER_DOZES)) return true;
    struct timespec timeout = gpx_timespec(left);
    siginfo_t request;
    long number = KERNEL(SYS_rt_sigtimedwait, &requests, &request,
                         until == park_Never ? NULL : &timeout, sizeof requests);
    if (number > 0 && request.si_code == SI_QUEUE) answer(request.si_int);
  }
  return false;
}

static void report_deadlock(void) {
  /* A blocked thread may hold the stream's lock, and no thread can use the stream. */
  if (mode == ABORT) fflush_unlocked(stdout);
  gpx_report(snapshot_Deadlock);
  if (mode == ABORT) abort();
}

typedef struct {
  int64_t due, affordable; /* when the next search should be, and the earliest that it may */
  bool undecided;          /* one is needed even if nothing stirs */
  bool stirred;            /* since the last one that was made in quiet */
} cycle_watch;

static void look_for_cycles(cycle_watch *cycles, bool quiet) {
  int64_t start = now();
  bool wanted = (quiet && cycles->stirred) || (cycles->undecided && start >= cycles->due);
  if (!wanted || start < cycles->affordable) return;
  bool found = gpx_find_lock_cycle(start, quiet, &cycles->undecided);
  cycles->stirred = !quiet;
  cycles->due = start + CYCLE_SEARCH_INTERVAL;
  cycles->affordable = start + (now() - start) * CYCLE_SEARCH_SHARE;
  if (found) gpx_report(snapshot_LockCycle);
}

static bool is_quiet(void) { return RELAXED(gpx_watcher_state) != WATCHER_STIRRED; }

/* Returns until when the watcher may doze. */
static int64_t look(cycle_watch *cycles) {
  if (mode == OFF) return park_Never;
  gpx_verdict verdict = is_quiet() ? gpx_judge() : (gpx_verdict){false, 0};
  bool quiet = is_quiet();
  if (verdict.deadlock && quiet) {
    report_deadlock();
    return park_Never;
  }
  look_for_cycles(cycles, quiet);
  int64_t search = cycles->due > cycles->affordable ? cycles->due : cycles->affordable;
  return cycles->undecided && search < verdict.holds_until ? search : verdict.holds_until;
}

/* A watcher that a long wait has started stays, or a slow program would keep starting one. */
static bool had_company(void) { return RELAXED(retentions) != retentions_when_resigned; }

static bool waits_without_end(void) {
  gpx_view view;
  request_Request request;
  EACH_THREAD(view) {
    snapshot_Wait wait = gpx_describe(&view, &request);
    if (view.thread.request && wait.Action != snapshot_Sleeps) return true;
  }
  return false;
}

/* Once the program is back to one thread, that thread's next long wait starts a new watcher. A wait
 * that begins meanwhile either stirs this one or sees that it has gone. */
static bool resigns(void) {
  static uint32_t last_count;
  uint32_t count = RELAXED(retentions);
  bool settled = count == last_count; /* a loop that makes one thread at a time keeps its watcher */
  last_count = count;
  if (!gpx_is_alone() || !settled || waits_without_end()) return false;
  uint32_t state = __atomic_exchange_n(&gpx_watcher_state, WATCHER_LISTENS, __ATOMIC_SEQ_CST);
  __atomic_store_n(&gpx_watcher_started, false, __ATOMIC_SEQ_CST);
  if (gpx_is_alone() && !waits_without_end()) {
    retentions_when_resigned = count;
    return true;
  }
  if (state == WATCHER_STIRRED) gpx_stir_watcher();
  return __atomic_exchange_n(&gpx_watcher_started, true, __ATOMIC_SEQ_CST); /* has a successor */
}

static void keep_watch(void) {
  cycle_watch cycles = {.due = now() + CYCLE_SEARCH_INTERVAL, .undecided = true, .stirred = true};
  int64_t tick = SHORTEST_TICK;
  for (bool first = true;; first = false) {
    __atomic_store_n(&gpx_watcher_state, WATCHER_LISTENS, __ATOMIC_SEQ_CST);
    if (!rest(now() + tick, false)) return;
    if (first && mode == ABORT) catch_interrupt();
    int64_t until = look(&cycles);
    if (had_company() && resigns()) return;
    if (had_company() && gpx_is_alone() && !waits_without_end()) until = 0;
    if (GO_CAS(&gpx_watcher_state, WATCHER_LISTENS, WATCHER_DOZES) && !rest(until, true)) return;
    if (!is_quiet()) cycles.undecided = cycles.stirred = true;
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

static void read_mode(void) {
  static bool known;
  if (known) return;
  known = true;
  const char *asked = secure_getenv("GOPOSIX_DEADLOCK");
  mode = !asked ? REPORT : !strcmp(asked, "abort") ? ABORT : !strcmp(asked, "off") ? OFF : REPORT;
  if (asked && *asked && mode == REPORT && strcmp(asked, "report") != 0)
    gpx_say("ignoring GOPOSIX_DEADLOCK=%s: it must be report, abort or off", asked);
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

/* If there is no thread to be had, the program goes unwatched. */
bool gpx_start_watcher(void) {
  if (LIKELY(__atomic_load_n(&gpx_watcher_started, __ATOMIC_SEQ_CST)) || !RELAXED(retainers) ||
      __atomic_exchange_n(&gpx_watcher_started, true, __ATOMIC_SEQ_CST))
    return RELAXED(joinable);
  int saved_errno = errno;
  park_Lock_Lock(&lifecycle);
  if (joinable) join_watcher(); /* it has resigned */
  read_mode();
  must_leave = false;
  joinable = create_watcher();
  gpx_watcher_started = true;
  park_Lock_Unlock(&lifecycle);
  errno = saved_errno;
  return joinable;
}

static void stop_watcher(void) {
  const struct timespec pause = {0, SHORTEST_TICK};
  __atomic_store_n(&must_leave, true, __ATOMIC_SEQ_CST);
  while (!call_watcher()) KERNEL(SYS_nanosleep, &pause, NULL);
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
  gpx_watcher_state = WATCHER_STIRRED;
  gpx_watcher_started = joinable = false;
  watcher_kernel_thread = interrupted = 0;
  retainers = 1;
  retentions_when_resigned = retentions;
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
