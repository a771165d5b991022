/* Applies the rules for loaded objects to those that dlopen brings. */
#include "calls.h"

/* Every object calls this before its constructors, if it exists. It is meant for gprof. */
EXPORT void __gmon_start__(void) {
  char reason[256];
  if (!gpx_block_size.alignment || gpx_system_scope ||
      !gpx_needs_system_scope(CALL_SITE, reason, sizeof reason) || gpx_scope_is_forced)
    return;
  if (gpx_has_tasks)
    gpx_bind_all(reason);
  else
    gpx_leave_process_scope(reason);
}
