// The monitors and conditional critical regions of goposix.h.
#include "goposix.h"
#include "runtime.h"

WRAPS(goposix_monitor_init);
WRAPS(goposix_condition_init);
WRAPS(goposix_monitor_enter);
WRAPS(goposix_monitor_tryenter);
WRAPS(goposix_monitor_timedenter);
WRAPS(goposix_monitor_exit);
WRAPS(goposix_monitor_wait);
WRAPS(goposix_monitor_wait_priority);
WRAPS(goposix_monitor_timedwait);
WRAPS(goposix_monitor_signal);
WRAPS(goposix_monitor_broadcast);
WRAPS(goposix_region_init);
WRAPS(goposix_region_enter);
WRAPS(goposix_region_tryenter);
WRAPS(goposix_region_timedenter);
WRAPS(goposix_region_exit);

EXPORT int goposix_monitor_init(goposix_monitor_t *monitor, int rule) {
  if (ENTER()) initialise_object(OBJECT_MONITOR, monitor);
  return core_goposix_monitor_init(monitor, rule);
}

EXPORT int goposix_condition_init(goposix_condition_t *condition) {
  if (ENTER()) initialise_object(OBJECT_CONDITION, condition);
  return core_goposix_condition_init(condition);
}

EXPORT int goposix_monitor_enter(goposix_monitor_t *monitor) {
  if (ENTER()) use_object(OBJECT_MONITOR, monitor);
  return after_lock(OBJECT_MONITOR, monitor, false, core_goposix_monitor_enter(monitor));
}

EXPORT int goposix_monitor_tryenter(goposix_monitor_t *monitor) {
  if (ENTER()) use_object(OBJECT_MONITOR, monitor);
  return after_lock(OBJECT_MONITOR, monitor, false, core_goposix_monitor_tryenter(monitor));
}

EXPORT int goposix_monitor_timedenter(goposix_monitor_t *monitor, const struct timespec *time) {
  if (ENTER()) use_object(OBJECT_MONITOR, monitor);
  return after_lock(OBJECT_MONITOR, monitor, false, core_goposix_monitor_timedenter(monitor, time));
}

// Gives up one of the caller's entries, if it has any.
static bool leave(ObjectKind kind, const void *monitor) {
  Use *use = held_by(object_at(monitor), self);
  if (use) note_released(kind, monitor, use);
  return use;
}

static void leave_or_fail(ObjectKind kind, const void *monitor) {
  use_object(kind, monitor);
  if (!leave(kind, monitor)) note_refusal(kind, monitor, EPERM);
}

EXPORT int goposix_monitor_exit(goposix_monitor_t *monitor) {
  if (ENTER()) leave_or_fail(OBJECT_MONITOR, monitor);
  return core_goposix_monitor_exit(monitor);
}

static uint32_t step_out(goposix_monitor_t *monitor) {
  uint32_t entries = 0;
  while (leave(OBJECT_MONITOR, monitor)) entries++;
  return entries;
}

static void step_in(goposix_monitor_t *monitor, uint32_t entries) {
  while (entries--) note_held(OBJECT_MONITOR, monitor, false);
}

static int wait(goposix_monitor_t *monitor, goposix_condition_t *condition, int priority,
                const struct timespec *time) {
  if (!self) return core_goposix_monitor_timedwait(monitor, condition, priority, time);
  use_object(OBJECT_CONDITION, condition);
  uint32_t entries = step_out(monitor);
  int result = time ? core_goposix_monitor_timedwait(monitor, condition, priority, time)
                    : core_goposix_monitor_wait_priority(monitor, condition, priority);
  if (result != 0) note_refusal(OBJECT_CONDITION, condition, result);
  step_in(monitor, entries);
  return result;
}

EXPORT int goposix_monitor_wait(goposix_monitor_t *monitor, goposix_condition_t *condition) {
  ENTER();
  return wait(monitor, condition, 0, NULL);
}

EXPORT int goposix_monitor_wait_priority(goposix_monitor_t *monitor, goposix_condition_t *condition,
                                         int priority) {
  ENTER();
  return wait(monitor, condition, priority, NULL);
}

EXPORT int goposix_monitor_timedwait(goposix_monitor_t *monitor, goposix_condition_t *condition,
                                     int priority, const struct timespec *time) {
  ENTER();
  return wait(monitor, condition, priority, time);
}

static int notify(goposix_monitor_t *monitor, goposix_condition_t *condition, bool everyone) {
  __auto_type core = everyone ? core_goposix_monitor_broadcast : core_goposix_monitor_signal;
  if (!self) return core(monitor, condition);
  use_object(OBJECT_CONDITION, condition);
  note_signal(condition, everyone);
  mech_Monitor *state = (mech_Monitor *)monitor;
  bool lends = state->Rule == mech_SignalAndWait && ((mech_Condition *)condition)->queued;
  uint32_t entries = lends ? step_out(monitor) : 0;
  int result = core(monitor, condition);
  note_requeued(condition);
  step_in(monitor, entries);
  if (result != 0) return note_refusal(OBJECT_CONDITION, condition, result);
  if (state->Rule == mech_SignalAndExit) leave(OBJECT_MONITOR, monitor);
  return 0;
}

EXPORT int goposix_monitor_signal(goposix_monitor_t *monitor, goposix_condition_t *condition) {
  ENTER();
  return notify(monitor, condition, false);
}

EXPORT int goposix_monitor_broadcast(goposix_monitor_t *monitor, goposix_condition_t *condition) {
  ENTER();
  return notify(monitor, condition, true);
}

EXPORT int goposix_region_init(goposix_region_t *region) {
  if (ENTER()) initialise_object(OBJECT_REGION, region);
  return core_goposix_region_init(region);
}

typedef struct {
  goposix_region_t *region;
  goposix_guard_t *guard;
  void *argument;
} Entry;

// A guard runs inside the region, and one that says no is followed by leaving.
static int try_guard(void *argument) {
  const Entry *entry = argument;
  if (!self) return !entry->guard || entry->guard(entry->argument);
  const char *call = self->call;
  uintptr_t caller = self->caller;
  note_held(OBJECT_REGION, entry->region, false);
  bool passes = !entry->guard || entry->guard(entry->argument);
  finish_write();
  enter(call, caller);
  if (!passes) leave(OBJECT_REGION, entry->region);
  return passes;
}

static int after_entry(goposix_region_t *region, int result) {
  return self && result != 0 ? note_refusal(OBJECT_REGION, region, result) : result;
}

EXPORT int goposix_region_enter(goposix_region_t *region, goposix_guard_t *guard, void *argument) {
  if (ENTER()) use_object(OBJECT_REGION, region);
  Entry entry = {region, guard, argument};
  return after_entry(region, core_goposix_region_enter(region, try_guard, &entry));
}

EXPORT int goposix_region_tryenter(goposix_region_t *region, goposix_guard_t *guard,
                                   void *argument) {
  if (ENTER()) use_object(OBJECT_REGION, region);
  Entry entry = {region, guard, argument};
  return after_entry(region, core_goposix_region_tryenter(region, try_guard, &entry));
}

EXPORT int goposix_region_timedenter(goposix_region_t *region, goposix_guard_t *guard,
                                     void *argument, const struct timespec *time) {
  if (ENTER()) use_object(OBJECT_REGION, region);
  Entry entry = {region, guard, argument};
  return after_entry(region, core_goposix_region_timedenter(region, try_guard, &entry, time));
}

EXPORT int goposix_region_exit(goposix_region_t *region) {
  if (ENTER()) leave_or_fail(OBJECT_REGION, region);
  return core_goposix_region_exit(region);
}
