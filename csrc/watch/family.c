/* This process's place in its family: the program that "goposix run" started, and its descendants.
 */
#include "snapshot.h"

#include <stdlib.h>
#include <string.h>

const char *gpx_run_mark;
static watch_Process process;
static uint32_t parents_held;

void gpx_join_family(void) {
  const char *mark = secure_getenv("GOPOSIX_RUN");
  if (!mark || !strchr(mark, ':') || gpx_mode() == OFF) return;
  gpx_run_mark = mark;
  process.Root = atoi(mark);
  gpx_share_leftover_warnings();
  gpx_hook_exit();
}

watch_Process watch_thisProcess(void) {
  watch_Process now = process;
  now.ID = gpx_process_id;
  now.Aborts = gpx_mode() == ABORT;
  return now;
}

void gpx_watch_kernel_objects(void) {
  process.UsesKernelObjects = true;
  gpx_watch_inherited_objects();
  gpx_tell_watcher();
}

void gpx_watch_inherited_objects(void) {
  if (process.UsesKernelObjects && process.Root > 1 && gpx_may_start_watcher()) gpx_start_watcher();
}

void gpx_note_fork_in_parent(void) { process.HasForked = true; }

void gpx_note_fork_in_child(const gpx_thread *self) {
  process.HasForked = false;
  process.Forker = self->caller.Number;
  process.LastAtFork = gpx_last_thread_number;
}

void gpx_hold_parents(void) { __atomic_store_n(&parents_held, true, __ATOMIC_SEQ_CST); }

void gpx_wait_if_held(void) {
  while (__atomic_load_n(&parents_held, __ATOMIC_SEQ_CST))
    park_FutexWait(&parents_held, true, park_Never);
}
