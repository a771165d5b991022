/* The first threads of a second child start before Go does, and give up their kernel threads at a
 * later wait. */
/* TEST: chooses process */
/* TEST: no-glibc */
/* TEST: binds nothing */
#include "child.h"
#include "kernel_id.h"

static _Thread_local long mine;

static void *outlive_kernel_thread(void *id) {
  char path[64];
  snprintf(path, sizeof path, "/proc/self/task/%d", kernel_id());
  mine = (long)id;
  /* Only the first is sure to be early: Go may be up before the others are created. */
  if (id)
    pause_us(20000);
  else
    EVENTUALLY(access(path, F_OK) != 0);
  RETURNS((long)id, mine);
  return NULL;
}

static void *start_early(void *unused) {
  run_threads(8, outlive_kernel_thread);
  return unused;
}

int main(void) {
  OK(in_child(do_nothing, NULL));
  OK(in_child(start_early, NULL));
}
