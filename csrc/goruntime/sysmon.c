/* Keeps the runtime's own sysmon from taking processor time that the program could use.
 *
 * It polls thousands of times a second whenever a task has stayed long in C, to hand that task's P
 * to others. Nobody needs one while there are more Ps than kernel threads. So until then a large
 * timer slack stretches its sleeps. */
#include "go.h"

#include <linux/prctl.h>

#define SLACK_NANOSECONDS 10000000

static gpx_kthread *sysmon;
static bool procs_are_scarce;

static void reset_slack_if_due(void) {
  gpx_kthread *sleeper = __atomic_load_n(&sysmon, __ATOMIC_SEQ_CST);
  if (!sleeper || !__atomic_load_n(&procs_are_scarce, __ATOMIC_SEQ_CST)) return;
  __atomic_store_n(&sleeper->must_reset_slack, true, __ATOMIC_SEQ_CST);
  gpx_kick(sleeper->id, RESTARTING_KICK);
}

void gpx_adopt_sysmon(void) {
  gpx_record.run.kthread->has_own_settings = true;
  KERNEL(SYS_prctl, PR_SET_TIMERSLACK, SLACK_NANOSECONDS);
  __atomic_store_n(&sysmon, gpx_record.run.kthread, __ATOMIC_SEQ_CST);
  reset_slack_if_due();
}

void gpx_note_go_thread(void) {
  if (RELAXED(gpx_kthread_count) >= gpx_go_procs() &&
      !__atomic_exchange_n(&procs_are_scarce, true, __ATOMIC_SEQ_CST))
    reset_slack_if_due();
}
