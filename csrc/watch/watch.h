/* What the rest of the library tells the watcher: the thread that reports deadlocks and answers
 * "goposix ps". docs/deadlocks.md has its rules. */
#pragma once
#include "signal/signals.h"

#pragma GCC visibility push(hidden)

/* watcher.c */

/* Whether the watcher wants to hear of the next wait or end of a thread. It asks once a tick, so a
 * busy program only ever reads this. */
enum { WATCHER_NOTIFIED, WATCHER_LISTENS, WATCHER_SLEEPS };
extern uint32_t gpx_watcher_state;
void gpx_notify_watcher(void);

static inline void gpx_tell_watcher(void) {
  if (!LIKELY(RELAXED(gpx_watcher_state) == WATCHER_NOTIFIED)) gpx_notify_watcher();
}

/* It starts with the second thread, or once the only thread has waited this many nanoseconds. It
 * ends when the program is back to one thread. */
#define LONG_WAIT 250000000
extern bool gpx_watcher_started;
/* Returns whether there is a watcher. */
bool gpx_start_watcher(void);
/* Counts a thread of the program, from before it starts. libc ends the process with its last
 * thread, so the watcher leaves when the count falls to zero. */
void gpx_retain_watcher(void);
void gpx_release_watcher(void);
/* Whether that count is one. */
bool gpx_is_alone(void);
/* Has the watcher make a report, and waits for it. Safe in a handler. */
void gpx_await_report(uint32_t reason);
void gpx_reset_watcher(void);
bool gpx_under_valgrind(void);
/* Whether the watcher is why libc takes the process to have several threads. */
bool gpx_only_watcher_started(void);

/* roster.c */

/* Lists the calling kernel thread, by a pooled record if it brings one that has been counted. */
void gpx_list_kernel_thread(gpx_thread *self, gpx_thread *entry);
/* The calling thread, of either kind, has run its destructors. */
void gpx_unlist_thread(gpx_thread *self);
void gpx_reset_roster(gpx_thread *self);
extern bool gpx_has_detached_kernel_thread;

/* family.c */

/* What "goposix run" has set GOPOSIX_RUN to, or NULL: its process, a colon, and the program's file.
 */
extern const char *gpx_run_mark;
void gpx_join_family(void);
void gpx_note_fork_in_parent(void);
void gpx_note_fork_in_child(const gpx_thread *self);
/* Returns at once, unless the monitor is about to end this process. */
void gpx_wait_if_held(void);

/* Starting a thread is not safe in a handler, which nearly always runs with a signal blocked. */
static inline bool gpx_may_start_watcher(void) {
  return !gpx_is_sandboxed && !(gpx_has_handled_signals && gpx_own_mask() != 0);
}

/* Has the watcher look for waits on pipes and System V semaphores, also in forked children. */
void gpx_watch_kernel_objects(void);
void gpx_watch_inherited_objects(void);

/* observer.c: all but the first need OBSERVED. See also system/observe.h. */

void gpx_start_observing(void);
void gpx_observe_creation(gpx_thread *thread, size_t stack_size);
void gpx_observe_failed_creation(gpx_thread *thread);
void gpx_observe_start(gpx_thread *self);
void gpx_observe_end(gpx_thread *self);
void gpx_observe_name(gpx_thread *thread, const char *name);
/* Returns whether gpx_observe_end_of_wait must follow. */
bool gpx_observe_request(request_Request *request);
void gpx_observe_resume(gpx_thread *woken);
void gpx_observe_before_fork(void);
void gpx_observe_fork_in_parent(void);
void gpx_observe_fork_in_child(void);

/* leftovers.c: for sem_open and sem_close, under their lock. */

void gpx_note_leftover(void *semaphore, uint64_t inode);
void gpx_forget_leftover(void *semaphore);

#pragma GCC visibility pop
