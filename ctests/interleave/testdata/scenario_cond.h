// A signal adds a unit, and a waiter waits for one. A waiter that gives up takes none, so if it has
// swallowed the signal another is left asleep beside a unit.
#define COND SECOND(pthread_cond_t)
_Static_assert(sizeof *COND <= OBJECT_SIZE, "OBJECT_SIZE");

enum { IN_COND_WAIT = 1 };

static void prepare_cond(void) {
  prepare_mutex();
  prim_Cond_Init(SECOND(prim_Cond), options.shared ? prim_CondShared : 0);
}

static void lock_patiently(void) {
  REQUIRE(PATIENTLY(pthread_mutex_lock(MUTEX)) == 0, "a lock fails");
  enter_alone();
}

static void call_cond_wait(void) {
  lock_patiently();
  bool leaving = false;
  while (!leaving && !LEDGER.units && !LEDGER.open) {
    self->role = IN_COND_WAIT;
    int error = pthread_cond_wait(COND, MUTEX);
    self->role = 0;
    REQUIRE(!error || gave_up(error), "a wait fails for no reason");
    leaving = was_doomed() || error;
    enter_alone();
  }
  if (!leaving && !LEDGER.open) LEDGER.units--;
  finish_with_mutex();
}

static void call_signal(void) {
  lock_patiently();
  LEDGER.units++;
  pthread_cond_signal(COND);
  finish_with_mutex();
}

static void call_signal_unlocked(void) {
  lock_patiently();
  LEDGER.units++;
  finish_with_mutex();
  pthread_cond_signal(COND);
}

static void broadcast(void) {
  pthread_cond_broadcast(COND);
  if (planned("wait") + 1 < planned(NULL)) return; // another call may still use it
  REQUIRE(pthread_cond_destroy(COND) == 0, "cannot destroy after a broadcast");
  world.freed[1] = true;
}

static void call_broadcast(void) {
  lock_patiently();
  LEDGER.open = true;
  broadcast();
  finish_with_mutex();
}

static void call_broadcast_unlocked(void) {
  lock_patiently();
  LEDGER.open = true;
  finish_with_mutex();
  broadcast();
}

// From its first lock to its last unlock, a waiter holds the mutex or must take it back.
static void call_probe(void) {
  step("looks", NULL);
  int8_t users = LEDGER.users;
  bool waits = false;
  for (int i = 0; i < thread_count; i++) waits |= world.threads[i].role == IN_COND_WAIT;
  bool busy = prim_Mutex_inUse(MUTEX_CORE);
  REQUIRE(busy || !waits || LEDGER.users != users, "a mutex is destroyed under a waiter");
}

static bool may_sleep_on_cond(const Thread *thread) {
  return thread->role == IN_COND_WAIT && !thread->waiter.Unabortable && !LEDGER.units &&
         !LEDGER.open;
}

const Scenario cond_scenario = {
    .name = "cond",
    .prepare = prepare_cond,
    .may_sleep = may_sleep_on_cond,
    .note = &SECOND(gpx_noted_cond)->lost_signal,
    .calls = {{"wait", call_cond_wait},
              {"signal", call_signal},
              {"unlock-signal", call_signal_unlocked},
              {"broadcast", call_broadcast},
              {"unlock-broadcast", call_broadcast_unlocked},
              {"probe", call_probe}},
};
