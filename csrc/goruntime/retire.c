/* Takes the kernel threads of carriers that are not needed, and gives them new ones later. To Go
 * the time between is one long call to C. */
#include "go.h"

void gpx_retire_carrier(void) {
  gpx_stop_listening(gpx_record.run.kthread);
  gpx_retire_kthread(gpx_record.run.kthread);
}

bool gpx_revive_carrier(void) { return !RELAXED(gpx_ready.Sealed) && gpx_revive_kthread(); }
