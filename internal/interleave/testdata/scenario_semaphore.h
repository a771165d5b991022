#define SEMAPHORE FIRST(prim_Semaphore)
_Static_assert(sizeof *SEMAPHORE <= OBJECT_SIZE, "OBJECT_SIZE");

static void prepare_semaphore(void) {
  prim_Semaphore_Init(SEMAPHORE, options.kind, options.shared);
  LEDGER.units = options.kind;
  count_users();
}

static void call_post(void) {
  LEDGER.units++;
  LEDGER.users--;
  REQUIRE(prim_Semaphore_Post(SEMAPHORE) == 0, "a post fails");
}

// Whoever takes the last unit knows that every post has happened.
static void note_taken(bool taken) {
  LEDGER.units -= taken;
  REQUIRE(LEDGER.units >= 0, "a unit was taken twice");
  if (--LEDGER.users == 0 && LEDGER.units == 0) world.freed[0] = true;
}

static void call_semaphore_wait(void) {
  int error =
      prim_Semaphore_TakeInTurn(SEMAPHORE, NULL) ? 0 : prim_Semaphore_Wait(SEMAPHORE, begin_wait());
  end_wait();
  REQUIRE(!error || error == EINTR || gave_up(error), "a wait fails for no reason");
  note_taken(!error);
}

static void call_trywait(void) { note_taken(prim_Semaphore_TryWait(SEMAPHORE)); }

static bool may_sleep_on_semaphore(const Thread *) { return LEDGER.units == 0; }

static void check_semaphore(void) {
  unsigned asleep = 0;
  for (int i = 0; i < thread_count; i++) asleep += world.threads[i].condition == SLEEPS;
  REQUIRE((int)prim_Semaphore_Value(SEMAPHORE) == LEDGER.units, "a unit was lost");
  REQUIRE(prim_Semaphore_Waiters(SEMAPHORE) == asleep, "the count of waiters is wrong");
}

const Scenario semaphore_scenario = {
    .name = "semaphore",
    .prepare = prepare_semaphore,
    .may_sleep = may_sleep_on_semaphore,
    .check_at_rest = check_semaphore,
    .calls = {{"post", call_post}, {"wait", call_semaphore_wait}, {"trywait", call_trywait}},
};
