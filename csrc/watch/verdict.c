/* Decides whether no thread can ever run again. Whatever is in doubt counts as alive. */
#include "signal/signals.h"
#include "snapshot.h"

#include <sys/time.h>

/* Nothing changes unless a thread begins a wait or ends, which the watcher hears of. */
static const gpx_verdict alive = {false, park_Never};
/* It may change without a word. */
static const gpx_verdict unsure = {false, 0};
static const gpx_verdict stuck = {true, 0};

typedef struct {
  long threads, kernel_threads;
  uint64_t waits;        /* changes whenever any thread begins one */
  bool handler_can_help; /* someone waits for a post or a signal */
  bool any_shared;
} census;

static gpx_verdict alive_until_deadline(const park_Waiter *waiter) {
  int64_t left = waiter->Deadline - park_ReadClock(waiter->Clock);
  return (gpx_verdict){false, park_ReadClock(park_Monotonic) + left};
}

static bool is_for_post_or_signal(const snapshot_Wait *wait) {
  return wait->Action >= snapshot_WaitsSemaphore && wait->Action != snapshot_WaitsBarrier;
}

/* Counts a thread that waits without a deadline. For any other, returns why it is no deadlock. */
static gpx_verdict count_thread(const gpx_view *view, census *found) {
  const gpx_thread *thread = &view->thread;
  request_Request request;
  snapshot_Wait wait = gpx_describe(view, &request);
  if (wait.Action < snapshot_Joins)
    return thread->request && wait.Action == snapshot_Runs ? unsure : alive;
  /* After the deadline it may wait for its mutex instead. */
  if (wait.Flags & snapshot_Timed) return alive_until_deadline(&request.Waiter);
  found->threads++;
  found->kernel_threads += !thread->is_task && thread->task.KernelThread != gpx_process_id;
  found->waits += thread->waits;
  found->any_shared |= wait.Flags & snapshot_Shared;
  found->handler_can_help |= is_for_post_or_signal(&wait);
  return stuck;
}

/* This part opens no file, since the program may be running. It starts with the thread that was
 * alive last time, so that one busy thread among a million idle ones is found at once. */
static gpx_verdict take_census(census *found) {
  static gpx_thread *witness;
  static uint32_t witness_process; /* a child has none of its parent's entries */
  gpx_view view;
  gpx_verdict verdict = stuck;
  if (witness_process == gpx_process_id && gpx_view_entry(witness, &view))
    verdict = count_thread(&view, &(census){0});
  if (!verdict.deadlock) return verdict;

  *found = (census){.kernel_threads = 1}; /* the first, whatever has become of it */
  EACH_THREAD(view) {
    verdict = count_thread(&view, found);
    if (verdict.deadlock) continue;
    witness = view.entry;
    witness_process = gpx_process_id;
    return verdict;
  }
  return found->threads ? stuck : unsure;
}

static bool is_handled(int number) {
  struct sigaction action;
  return gpx_sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_DFL &&
         action.sa_handler != SIG_IGN && action.sa_handler != gpx_on_interrupt;
}

static bool needs_a_running_thread(int number) {
  static const int caused_by_thread[] = {SIGSEGV, SIGBUS,  SIGFPE,  SIGILL,  SIGTRAP,  SIGABRT,
                                         SIGSYS,  SIGPIPE, SIGXFSZ, SIGPROF, SIGVTALRM};
  for (size_t i = 0; i < sizeof caused_by_thread / sizeof *caused_by_thread; i++)
    if (number == caused_by_thread[i]) return true;
  return false;
}

static bool has_handlers(void) {
  for (int number = 1; number < NSIG; number++)
    if (!needs_a_running_thread(number) && is_handled(number)) return true;
  return false;
}

static bool expects_alarm(void) {
  struct itimerval timer = {0};
  KERNEL(SYS_getitimer, ITIMER_REAL, &timer);
  return (timer.it_value.tv_sec || timer.it_value.tv_usec) && is_handled(SIGALRM);
}

/* Programs often mark an object as shared, and keep it where no other process can reach it. */
static bool other_processes_can_help(void) {
  gpx_mapping mapping = {0};
  gpx_view view;
  request_Request request;
  EACH_THREAD(view) {
    snapshot_Wait wait = gpx_describe(&view, &request);
    bool known = procmaps_Mapping_Holds(&mapping.range, wait.Object);
    if (!(wait.Flags & snapshot_Shared) || known) continue;
    if (!gpx_find_mapping(wait.Object, &mapping) || mapping.range.Shared) return true;
  }
  return false;
}

static bool all_sleep_on(const census *expected) {
  gpx_view view;
  census seen = {0};
  EACH_THREAD(view) {
    if (!gpx_is_asleep(&view)) return false;
    seen.threads++;
    seen.waits += view.thread.waits;
  }
  return seen.threads == expected->threads && seen.waits == expected->waits;
}

gpx_verdict gpx_judge(void) {
  census found;
  gpx_verdict verdict = take_census(&found);
  if (!verdict.deadlock) return verdict;
  const long watchers = 1;
  if (gpx_count_kernel_threads() != found.kernel_threads + RELAXED(gpx_kthread_count) + watchers)
    return unsure; /* libc has threads of its own, or one is starting or ending */
  if (found.handler_can_help && has_handlers()) return alive;
  if (expects_alarm()) return unsure;
  if (found.any_shared && other_processes_can_help()) return alive;
  /* Twice, since a thread may wake one that has been looked at, and then fall asleep itself. */
  return all_sleep_on(&found) && all_sleep_on(&found) ? verdict : unsure;
}
