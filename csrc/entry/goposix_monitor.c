#include "mechanism.h"

FITS(mech_Monitor, goposix_monitor_t);
FITS(gpx_noted_condition, goposix_condition_t);
_Static_assert(GOPOSIX_SIGNAL_AND_CONTINUE == mech_SignalAndContinue &&
                   GOPOSIX_SIGNAL_AND_WAIT == mech_SignalAndWait &&
                   GOPOSIX_SIGNAL_AND_EXIT == mech_SignalAndExit,
               "the same rules");

EXPORT int goposix_monitor_init(goposix_monitor_t *monitor, int rule) {
  mech_Monitor fresh = {0};
  int result = mech_Monitor_Init(&fresh, rule);
  if (result == 0) *(mech_Monitor *)monitor = fresh;
  if (OBSERVED && result == 0) OBSERVE_CALL(), gpx_observe_init(monitor, recording_Monitor, 0);
  return result;
}

EXPORT int goposix_condition_init(goposix_condition_t *condition) {
  memset(condition, 0, sizeof *condition);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(condition, recording_MonitorCondition, 0);
  return 0;
}

static int enter(goposix_monitor_t *object, bool waits, const struct timespec *time,
                 uintptr_t site) {
  mech_Monitor *monitor = (mech_Monitor *)object;
  if (bad_time(time)) return EINVAL;
  int result = mech_Monitor_Enter(monitor, gpx_self(), NULL);
  if (result == EBUSY && waits) result = block_on(request_MonitorEnter, monitor, 0, NULL, time);
  if (result == 0 && monitor->depth == 0) monitor->Entry.Site = site;
  return observe_taking(result, monitor, recording_Monitor, waits && !time);
}

EXPORT int goposix_monitor_enter(goposix_monitor_t *monitor) {
  return enter(monitor, true, NULL, PROGRAM_SITE);
}

EXPORT int goposix_monitor_tryenter(goposix_monitor_t *monitor) {
  return enter(monitor, false, NULL, PROGRAM_SITE);
}

EXPORT int goposix_monitor_timedenter(goposix_monitor_t *monitor, const struct timespec *time) {
  return enter(monitor, true, time, PROGRAM_SITE);
}

EXPORT int goposix_monitor_exit(goposix_monitor_t *monitor) {
  if (OBSERVED) gpx_observe_release(monitor, recording_Monitor);
  return mech_Monitor_Exit((mech_Monitor *)monitor, gpx_self());
}

/* Blocks a thread that is inside, and will be again. */
static int step_out(uint32_t op, mech_Monitor *monitor, goposix_condition_t *condition,
                    int32_t value, const struct timespec *time) {
  uintptr_t entered_at = monitor->Entry.Site;
  int result = block_on(op, condition, value, monitor, time);
  monitor->Entry.Site = entered_at;
  observe_taking(0, monitor, recording_Monitor, true);
  return result;
}

static int await_signal(goposix_monitor_t *object, goposix_condition_t *condition, int priority,
                        const struct timespec *time) {
  mech_Monitor *monitor = (mech_Monitor *)object;
  if (bad_time(time)) return EINVAL;
  if (!mech_Monitor_HeldBy(monitor, gpx_self())) return EPERM;
  return step_out(request_MonitorWait, monitor, condition, priority, time);
}

EXPORT int goposix_monitor_wait(goposix_monitor_t *monitor, goposix_condition_t *condition) {
  OBSERVE_CALL();
  return await_signal(monitor, condition, 0, NULL);
}

EXPORT int goposix_monitor_wait_priority(goposix_monitor_t *monitor, goposix_condition_t *condition,
                                         int priority) {
  OBSERVE_CALL();
  return await_signal(monitor, condition, priority, NULL);
}

EXPORT int goposix_monitor_timedwait(goposix_monitor_t *monitor, goposix_condition_t *condition,
                                     int priority, const struct timespec *time) {
  OBSERVE_CALL();
  return await_signal(monitor, condition, priority, time);
}

static int send_signal(goposix_monitor_t *object, goposix_condition_t *condition, int32_t count,
                       uintptr_t site) {
  mech_Monitor *monitor = (mech_Monitor *)object;
  gpx_noted_condition *noted = (gpx_noted_condition *)condition;
  if (mech_Monitor_HeldBy(monitor, gpx_self()) && !noted->state.queued)
    prim_Note_Write(&noted->lost_signal, gpx_self(), site);
  if (OBSERVED) gpx_observe_wake(condition);
  if (OBSERVED && monitor->Rule == mech_SignalAndExit)
    gpx_observe_release(monitor, recording_Monitor);
  int result = mech_Monitor_Signal(monitor, (mech_Condition *)condition, count, gpx_self(), NULL);
  if (result != EBUSY) return result;
  return step_out(request_MonitorSignal, monitor, condition, count, NULL);
}

EXPORT int goposix_monitor_signal(goposix_monitor_t *monitor, goposix_condition_t *condition) {
  return send_signal(monitor, condition, 1, PROGRAM_SITE);
}

EXPORT int goposix_monitor_broadcast(goposix_monitor_t *monitor, goposix_condition_t *condition) {
  return send_signal(monitor, condition, park_All, PROGRAM_SITE);
}
