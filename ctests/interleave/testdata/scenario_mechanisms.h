// The mechanisms of goposix.h. The option "kind" is a monitor's rule, or the object's kind.

#define MONITOR FIRST(goposix_monitor_t)
#define CONDITION SECOND(goposix_condition_t)
#define REGION FIRST(goposix_region_t)
#define UNITS FIRST(goposix_sem_t)
#define EVENT FIRST(goposix_event_t)
_Static_assert(sizeof *REGION <= OBJECT_SIZE, "OBJECT_SIZE");

static int ended_wait(int error) {
  REQUIRE(!error || gave_up(error), "a wait fails for no reason");
  return error;
}

// A call that has got in makes its way out with this, and the last one frees everything.
#define LEAVING(call)                                                                              \
  ({                                                                                               \
    bool last = --LEDGER.users == 0;                                                               \
    REQUIRE((call) == 0, "an exit fails");                                                         \
    if (last) world.freed[0] = world.freed[1] = true;                                              \
  })

static void prepare_monitor(void) {
  goposix_monitor_init(MONITOR, options.kind);
  count_users();
}

static bool entered_monitor(void) {
  if (ended_wait(goposix_monitor_enter(MONITOR))) {
    LEDGER.users--;
    return false;
  }
  enter_alone();
  return true;
}

static void exit_monitor(void) { LEAVING(goposix_monitor_exit(MONITOR)); }

static void call_monitor_take(void) {
  if (!entered_monitor()) return;
  bool promised = options.kind != mech_SignalAndContinue && !planned("put-for-all");
  int error = 0;
  while (!error && LEDGER.units == 0) {
    error = ended_wait(goposix_monitor_wait(MONITOR, CONDITION));
    enter_alone();
    REQUIRE(error || !promised || LEDGER.units > 0, "a hand-over loses the condition");
  }
  LEDGER.units -= !error;
  exit_monitor();
}

static void put_and_signal(int (*send)(goposix_monitor_t *, goposix_condition_t *)) {
  if (!entered_monitor()) return;
  LEDGER.units++;
  if (options.kind == mech_SignalAndExit) {
    LEAVING(send(MONITOR, CONDITION));
    return;
  }
  REQUIRE(send(MONITOR, CONDITION) == 0, "a signal fails");
  enter_alone();
  exit_monitor();
}

static void call_monitor_put(void) { put_and_signal(goposix_monitor_signal); }
static void call_monitor_put_for_all(void) { put_and_signal(goposix_monitor_broadcast); }

static bool may_sleep_in_monitor(const Thread *thread) {
  return LEDGER.units == 0 && thread->waiter.Key == (uintptr_t)CONDITION;
}

const Scenario monitor_scenario = {
    .name = "monitor",
    .prepare = prepare_monitor,
    .may_sleep = may_sleep_in_monitor,
    .note = &SECOND(gpx_noted_condition)->lost_signal,
    .calls = {{"take", call_monitor_take},
              {"put", call_monitor_put},
              {"put-for-all", call_monitor_put_for_all}},
};

static int can_change(void *change) {
  enter_alone();
  return LEDGER.units + (intptr_t)change >= 0;
}

static void change_in_region(intptr_t change) {
  if (ended_wait(goposix_region_enter(REGION, can_change, (void *)change))) {
    LEDGER.users--;
    return;
  }
  LEDGER.units += change;
  LEAVING(goposix_region_exit(REGION));
}

static void call_region_take(void) { change_in_region(-1); }
static void call_region_put(void) { change_in_region(1); }

static bool may_sleep_in_region(const Thread *thread) {
  return LEDGER.units == 0 && thread->waiter.Key == (uintptr_t)&FIRST(mech_Region)->Changed;
}

const Scenario region_scenario = {
    .name = "region",
    .prepare = count_users,
    .may_sleep = may_sleep_in_region,
    .calls = {{"take", call_region_take}, {"put", call_region_put}},
};

enum { UNIT_LIMIT = 2 };

static void prepare_units(void) {
  goposix_sem_init(UNITS, options.kind, LEDGER.units = 1, UNIT_LIMIT);
}

// The role of a thread is the change that it wants.
static bool change_units(int change) {
  self->role = (uint8_t)change;
  bool changed =
      !ended_wait(change < 0 ? goposix_sem_take(UNITS, -change) : goposix_sem_give(UNITS, change));
  self->role = 0;
  if (changed) LEDGER.units += change;
  LEDGER.posts += changed && change > 0;
  return changed;
}

// As for a POSIX semaphore.
static void call_reap_units(void) {
  step("looks", NULL);
  if (planned("reap") > 1 || LEDGER.posts != planned("give") + planned("give-two")) return;
  int value, given = planned("give") + 2 * planned("give-two");
  goposix_sem_getvalue(UNITS, &value);
  if (value == 1 + given - planned("take") - 2 * planned("take-two")) world.freed[0] = true;
}

static void call_keep_unit(void) {
  if (change_units(-1)) LEDGER.taker = self->caller.Number;
}

static void call_borrow_unit(void) {
  if (change_units(-1)) change_units(1);
}

static void call_take_one(void) { change_units(-1); }
static void call_take_two(void) { change_units(-2); }
static void call_give_one(void) { change_units(1); }
static void call_give_two(void) { change_units(2); }

static bool misfits(const Thread *thread) {
  int after = LEDGER.units + (int8_t)thread->role;
  return after < 0 || after > UNIT_LIMIT;
}

static bool may_sleep_for_units(const Thread *thread) {
  for (int i = 0; options.kind == mech_InArrivalOrder && i < thread_count; i++)
    if (world.threads[i].waiter.Key == thread->waiter.Key && misfits(&world.threads[i]))
      return true;
  return misfits(thread);
}

static void check_units(void) {
  REQUIRE((int)mech_Semaphore_Value(FIRST(mech_Semaphore)) == LEDGER.units, "a unit was lost");
  check_note();
}

const Scenario units_scenario = {
    .name = "units",
    .prepare = prepare_units,
    .may_sleep = may_sleep_for_units,
    .check_at_rest = check_units,
    .note = &FIRST(gpx_noted_units)->last_taken,
    .calls = {{"take", call_take_one},
              {"take-two", call_take_two},
              {"give", call_give_one},
              {"give-two", call_give_two},
              {"reap", call_reap_units},
              {"keep", call_keep_unit},
              {"borrow", call_borrow_unit}},
};

// In the ledger, units are sets and timers, and rounds are the waits that have got through.
static void prepare_event(void) {
  goposix_event_init(EVENT, options.kind);
  count_users();
}

static void call_event_wait(void) {
  bool through = !ended_wait(goposix_event_wait(EVENT));
  LEDGER.rounds += through;
  REQUIRE(LEDGER.rounds <= LEDGER.units * (options.kind == mech_ManualReset ? MAX_THREADS : 1),
          "a wait gets through without a set");
  // The only set is over, as far as its waiter can tell.
  if (--LEDGER.users == 0 && through && LEDGER.units == 1) world.freed[0] = true;
}

static void call_event_set(void) {
  LEDGER.units++;
  LEDGER.users--;
  goposix_event_set(EVENT);
}

static void call_event_timer(void) {
  LEDGER.units++;
  goposix_event_start_timer(EVENT, 1, 0);
  LEDGER.users--;
}

static bool may_sleep_on_event(const Thread *thread) {
  if (FIRST(mech_Event)->due) return thread->waiter.Deadline == FIRST(mech_Event)->due;
  return LEDGER.units == 0 ||
         (options.kind == mech_AutoReset && LEDGER.rounds > 0 && !(FIRST(mech_Event)->state & 1));
}

const Scenario event_scenario = {
    .name = "event",
    .prepare = prepare_event,
    .may_sleep = may_sleep_on_event,
    .calls = {{"wait", call_event_wait}, {"set", call_event_set}, {"timer", call_event_timer}},
};
