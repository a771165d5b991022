#include "entry.h"

/* Starting Go runs this again. */
__attribute__((constructor)) void gpx_initialise(void) {
  static bool is_done;
  if (is_done) return;
  is_done = true;
  int saved_errno = errno;
  gpx_self();
  gpx_has_stderr();
  gpx_find_binding_calls();
  gpx_hook_fork();
  gpx_inspect_machine();
  gpx_count_processors();
  gpx_check_catchers();
  gpx_choose_scope();
  gpx_join_family();
  gpx_start_observing();
  errno = saved_errno;
}
