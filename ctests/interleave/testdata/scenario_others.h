// The barrier, once, and the lock that guards the queues.
#define BARRIER FIRST(pthread_barrier_t)
#define ONCE FIRST(pthread_once_t)
#define LOCK FIRST(park_Lock)

static void prepare_barrier(void) {
  REQUIRE(prim_Barrier_Init(FIRST(prim_Barrier), options.kind, options.shared) == 0,
          "no such barrier");
}

// The ledger counts arrivals in rounds, departures in units, and serial threads in writers.
static void pass_barrier(void) {
  LEDGER.rounds++;
  int result = PATIENTLY(pthread_barrier_wait(BARRIER));
  REQUIRE(result == 0 || result == PTHREAD_BARRIER_SERIAL_THREAD, "a wait fails");
  LEDGER.writers += result != 0;
  REQUIRE(++LEDGER.units <= LEDGER.rounds / options.kind * options.kind, "a thread left early");
}

static void call_pass_and_destroy(void) {
  pass_barrier();
  REQUIRE(PATIENTLY(pthread_barrier_destroy(BARRIER)) == 0, "cannot destroy the barrier");
  world.freed[0] = true;
}

static bool may_sleep_at_barrier(const Thread *) {
  return LEDGER.rounds - LEDGER.units < options.kind && LEDGER.units % options.kind == 0;
}

static void check_barrier(void) {
  REQUIRE(LEDGER.writers == LEDGER.rounds / options.kind, "not one serial thread a round");
}

const Scenario barrier_scenario = {
    .name = "barrier",
    .prepare = prepare_barrier,
    .may_sleep = may_sleep_at_barrier,
    .check_at_rest = check_barrier,
    .calls = {{"pass", pass_barrier}, {"pass-destroy", call_pass_and_destroy}},
};

// A caller is done with the control once its initialiser has run, or its call has returned.
static void initialise(bool returns) {
  REQUIRE(!LEDGER.open, "the initialiser runs twice");
  enter_alone();
  LEDGER.open = returns;
  LEDGER.users--;
  self->role = true;
}

static void initialise_and_return(void) { initialise(true); }

static void initialise_and_exit(void) {
  initialise(false);
  run_cleanup();
  end_thread();
}

static void run_once(void (*initialiser)(void)) {
  PATIENTLY(pthread_once(ONCE, initialiser));
  REQUIRE(LEDGER.open, "a caller returns before the initialiser");
  if (!self->role && --LEDGER.users == 0) world.freed[0] = true;
  self->role = false;
}

static void call_once(void) { run_once(initialise_and_return); }
static void call_abandon(void) { run_once(initialise_and_exit); }

const Scenario once_scenario = {
    .name = "once",
    .prepare = count_users,
    .calls = {{"run", call_once}, {"abandon", call_abandon}},
};

static void call_queue_lock(void) {
  park_Lock_Lock(LOCK);
  enter_alone();
  park_Lock_Unlock(LOCK);
}

const Scenario lock_scenario = {
    .name = "lock",
    .prepare = count_users,
    .calls = {{"lock", call_queue_lock}},
};
