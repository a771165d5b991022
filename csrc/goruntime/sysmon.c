/* Keeps the runtime's own sysmon from taking processor time that the program could use.
 *
 * It polls thousands of times a second whenever a task has stayed long in C, to hand that task's P
 * to others. Nobody needs one while there are more Ps than kernel threads. So until then a large
 * timer slack stretches its sleeps. */
#include "go.h"
#include "signal/signals.h"

#include <linux/prctl.h>

#define SLACK_NANOSECONDS 10000000

static gpx_kthread *sysmon;
static bool procs_are_scarce;

void gpx_pace_sysmon(void) {
  if (gpx_record.kthread != __atomic_load_n(&sysmon, __ATOMIC_SEQ_CST) ||
      !__atomic_load_n(&procs_are_scarce, __ATOMIC_SEQ_CST))
    return;
  KERNEL(SYS_prctl, PR_SET_TIMERSLACK, 0);
  gpx_record.binding = snapshot_Unbound;
}

void gpx_adopt_sysmon(void) {
  gpx_record.binding = snapshot_BoundBySetting; /* so the threads that it starts lack the slack */
  KERNEL(SYS_prctl, PR_SET_TIMERSLACK, SLACK_NANOSECONDS);
  __atomic_store_n(&sysmon, gpx_record.kthread, __ATOMIC_SEQ_CST);
  gpx_pace_sysmon();
}

void gpx_note_go_thread(void) {
  if (RELAXED(gpx_kthread_count) < gpx_go_procs() ||
      __atomic_exchange_n(&procs_are_scarce, true, __ATOMIC_SEQ_CST))
    return;
  gpx_kthread *sleeper = __atomic_load_n(&sysmon, __ATOMIC_SEQ_CST);
  if (sleeper) gpx_poke(sleeper->id, NUDGE_SIGNAL);
}
