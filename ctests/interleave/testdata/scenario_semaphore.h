#define SEMAPHORE FIRST(sem_t)
#define SEMAPHORE_CORE FIRST(prim_Semaphore)

static void prepare_semaphore(void) {
  sem_init(SEMAPHORE, options.shared, options.kind);
  LEDGER.units = options.kind;
  count_users();
}

static void call_post(void) {
  LEDGER.units++;
  LEDGER.users--;
  REQUIRE(sem_post(SEMAPHORE) == 0, "a post fails");
  LEDGER.posts++;
}

// What another process leaves if the waiter that it woke is killed, or cancelled in an old glibc.
static void call_post_unheard(void) {
  LEDGER.units++;
  LEDGER.users--;
  __atomic_add_fetch(&SEMAPHORE_CORE->word, 1, __ATOMIC_SEQ_CST);
}

static bool took(int result) {
  int error = self->error;
  self->error = 0;
  REQUIRE(!result || error == EINTR || error == EAGAIN || gave_up(error),
          "a wait fails for no reason");
  LEDGER.units -= !result;
  REQUIRE(LEDGER.units >= 0, "a unit was taken twice");
  return !result;
}

// Whoever takes the last unit knows that every post has happened.
static void take_and_free(int result) {
  took(result);
  if (--LEDGER.users == 0 && LEDGER.units == 0) world.freed[0] = true;
}

static void call_semaphore_wait(void) { take_and_free(sem_wait(SEMAPHORE)); }
static void call_trywait(void) { take_and_free(sem_trywait(SEMAPHORE)); }

// Frees the semaphore if its value shows that every wait has its unit, though not all have
// returned.
static void call_reap(void) {
  step("looks", NULL);
  if (planned("reap") > 1 || LEDGER.posts != planned("post")) return;
  int value, last = options.kind + LEDGER.posts - planned("wait") - planned("trywait");
  sem_getvalue(SEMAPHORE, &value);
  if (value == last) world.freed[0] = true;
}

// These two use a semaphore of one unit as a lock.
static void call_keep(void) {
  if (took(sem_wait(SEMAPHORE))) LEDGER.taker = self->caller.Number;
}

static void call_borrow(void) {
  if (took(sem_wait(SEMAPHORE))) call_post();
}

static void check_note(void) {
  const prim_Note *note = scenario->note;
  REQUIRE(!LEDGER.taker || !note->Thread || note->Thread == (uint32_t)LEDGER.taker,
          "a report would name the wrong taker");
}

static bool may_sleep_on_semaphore(const Thread *) { return LEDGER.units == 0; }

static void check_semaphore(void) {
  unsigned asleep = 0;
  for (int i = 0; i < thread_count; i++) asleep += world.threads[i].condition == SLEEPS;
  REQUIRE((int)prim_Semaphore_Value(SEMAPHORE_CORE) == LEDGER.units, "a unit was lost");
  REQUIRE(prim_Semaphore_Waiters(SEMAPHORE_CORE) == asleep, "the count of waiters is wrong");
  check_note();
}

const Scenario semaphore_scenario = {
    .name = "semaphore",
    .prepare = prepare_semaphore,
    .may_sleep = may_sleep_on_semaphore,
    .check_at_rest = check_semaphore,
    .note = &FIRST(gpx_noted_semaphore)->last_taken,
    .calls = {{"post", call_post},
              {"post-unheard", call_post_unheard},
              {"wait", call_semaphore_wait},
              {"trywait", call_trywait},
              {"reap", call_reap},
              {"keep", call_keep},
              {"borrow", call_borrow}},
};
