/* Go does not survive fork. Once there are tasks, a child goes on in system scope, without it. */
#include "entry.h"

#include <string.h>
#include <sys/mman.h>

uint32_t gpx_fork_generation;
bool gpx_is_later_child;
static bool has_forked;
static THREAD_LOCAL bool delays_cancel;

static void forget_tasks(gpx_thread *self) {
  uint64_t mask = gpx_set_kernel_mask(UINT64_MAX);
  if (self->signals.held.Number) mask = self->signals.mask_when_held;
  gpx_has_tasks = false;
  self->bind_reason = snapshot_Unbound;
  gpx_reset_masks();
  gpx_reset_kthreads();
  gpx_unwrap_handlers();
  gpx_release_kicks();
  gpx_set_kernel_mask(mask);
}

static void start_child(void) {
  gpx_thread *self = this_thread();
  if (gpx_has_tasks || self != gpx_main_thread) gpx_system_scope = true;
  gpx_fork_generation++;
  gpx_is_later_child |= has_forked;
  has_forked = false;
  /* The queues hold threads that are gone, and their locks may be held. */
  if (KERNEL(SYS_madvise, gpx_buckets, sizeof gpx_buckets, MADV_DONTNEED) != 0)
    memset(gpx_buckets, 0, sizeof gpx_buckets);
  gpx_reset_binding();
  if (gpx_has_tasks) forget_tasks(self);
  gpx_enrol_after_fork(self);
  gpx_reset_pools();
  gpx_reset_roster(self);
  gpx_reset_watcher();
  gpx_note_fork_in_child(self);
  gpx_reset_named_semaphores();
  if (OBSERVED) gpx_observe_fork_in_child();
}

/* Linux sends SIGCHLD to the kernel thread that forked, and tells the child when that one ends. A
 * handler that ran in the child before start_child would find the parent's locks. */
static void before_fork(void) {
  if (is_task(this_thread())) gpx_bind(&gpx_record, snapshot_BoundByCall, "it called fork");
  park_holdSignals();
  if (OBSERVED) gpx_observe_before_fork();
  delays_cancel = gpx_has_tasks && gpx_delay_first_cancel();
}

static void after_fork_in_parent(void) {
  if (delays_cancel) gpx_allow_first_cancel();
  has_forked = true;
  gpx_note_fork_in_parent();
  if (OBSERVED) gpx_observe_fork_in_parent();
  park_releaseSignals();
}

static void after_fork_in_child(void) {
  start_child();
  gpx_guard.deferred = false;
  park_releaseSignals();
}

/* A child of _Fork may not start a thread. */
static void after_whole_fork_in_child(void) {
  after_fork_in_child();
  gpx_watch_inherited_objects();
}

void gpx_hook_fork(void) {
  static bool is_hooked;
  if (!__atomic_exchange_n(&is_hooked, true, __ATOMIC_RELAXED))
    LIBC(__register_atfork)(before_fork, after_fork_in_parent, after_whole_fork_in_child, NULL);
}

/* pthread_atfork calls this. start_child must come first, since the program's handler may unlock.
 */
EXPORT int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                             void *dso) {
  gpx_hook_fork();
  return LIBC(__register_atfork)(prepare, parent, child, dso);
}

EXPORT pid_t _Fork(void) {
  before_fork();
  pid_t child = LIBC(_Fork)();
  (child == 0 ? after_fork_in_child : after_fork_in_parent)();
  return child;
}
