/* This process's place in its family: the program that "goposix run" started, and its descendants.
 */
#include "signal/signals.h"
#include "snapshot.h"

#include <stdlib.h>
#include <string.h>

const char *gpx_run_mark;
static watch_Process process;
static uint32_t parents_held;

__attribute__((constructor)) static void read_run_mark(void) {
  const char *mark = secure_getenv("GOPOSIX_RUN");
  if (!mark || !strchr(mark, ':') || gpx_mode() == OFF) return;
  gpx_run_mark = mark;
  process.Root = atoi(mark);
  gpx_share_leftover_warnings();
  gpx_watch_forks();
  gpx_watch_exit();
}

watch_Process watch_thisProcess(void) {
  watch_Process now = process;
  now.ID = gpx_process_id;
  now.Aborts = gpx_mode() == ABORT;
  return now;
}

void gpx_note_fork_in_parent(void) { process.HasForked = true; }

void gpx_note_fork_in_child(const gpx_thread *self) {
  process.HasForked = false;
  process.Forker = self->caller.Number;
  process.LastAtFork = gpx_last_thread_number;
}

/* Starting a thread is not safe in a handler, which nearly always runs with a signal blocked. */
static bool may_be_in_handler(void) { return gpx_has_handled_signals && gpx_own_mask() != 0; }

bool gpx_begin_child_wait(gpx_libc_wait *wait, pid_t child) {
  if (gpx_run_mark && process.Root > 1 && !may_be_in_handler()) {
    gpx_self();
    gpx_start_watcher();
  }
  if (!RELAXED(gpx_watcher_started)) return false;
  gpx_begin_libc_wait(wait, watch_AwaitChild, NULL, FOREVER);
  wait->request.Value = child > 0 ? child : 0;
  return true;
}

void gpx_hold_parents(void) { __atomic_store_n(&parents_held, true, __ATOMIC_SEQ_CST); }

void gpx_end_child_wait(gpx_libc_wait *wait) {
  while (__atomic_load_n(&parents_held, __ATOMIC_SEQ_CST))
    park_FutexWait(&parents_held, true, park_Never);
  gpx_end_libc_wait(wait);
}
