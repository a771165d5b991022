#define MUTEX FIRST(pthread_mutex_t)
#define MUTEX_CORE FIRST(prim_Mutex)
_Static_assert(sizeof *MUTEX <= OBJECT_SIZE, "OBJECT_SIZE");

static void prepare_mutex(void) {
  prim_Mutex_Init(MUTEX_CORE, options.kind | (options.shared ? prim_MutexShared : 0));
  count_users();
}

static void free_mutex(void) {
  REQUIRE(pthread_mutex_destroy(MUTEX) == 0, "cannot destroy a free mutex");
  world.freed[0] = true;
}

// Unlocks for the last time in this call.
static void finish_with_mutex(void) {
  bool last = --LEDGER.users == 0;
  REQUIRE(pthread_mutex_unlock(MUTEX) == 0, "the holder cannot unlock");
  if (last) free_mutex();
}

// Reports whether a lock that returned error has the mutex.
static bool holds_mutex(int error) {
  if (error && error != EOWNERDEAD) {
    REQUIRE(gave_up(error) || error == EBUSY, "a lock fails for no reason");
    LEDGER.users--;
    return false;
  }
  REQUIRE((error == EOWNERDEAD) == LEDGER.orphaned, "an owner's death is misreported");
  LEDGER.orphaned = false;
  if (error) REQUIRE(pthread_mutex_consistent(MUTEX) == 0, "the heir cannot repair the mutex");
  enter_alone();
  return true;
}

static void call_lock(void) {
  if (holds_mutex(pthread_mutex_lock(MUTEX))) finish_with_mutex();
}

static void call_trylock(void) {
  if (holds_mutex(pthread_mutex_trylock(MUTEX))) finish_with_mutex();
}

static void call_relock(void) {
  if (!holds_mutex(pthread_mutex_lock(MUTEX))) return;
  bool recursive = (options.kind & prim_MutexTypeMask) == prim_MutexRecursive;
  REQUIRE(pthread_mutex_lock(MUTEX) == (recursive ? 0 : EDEADLK), "the holder is not recognised");
  if (recursive) REQUIRE(pthread_mutex_unlock(MUTEX) == 0, "the holder cannot unlock");
  enter_alone();
  finish_with_mutex();
}

// The path of the Go API, which records no owner.
static void call_acquire(void) {
  int error = prim_Mutex_TryAcquire(MUTEX_CORE) ? 0 : prim_Mutex_Acquire(MUTEX_CORE, begin_wait());
  end_wait();
  if (!holds_mutex(error)) return;
  bool last = --LEDGER.users == 0;
  prim_Mutex_Release(MUTEX_CORE);
  if (last) free_mutex();
}

// Locks a robust mutex, and then does what the kernel does for a dead thread.
static void call_die(void) {
  if (!holds_mutex(pthread_mutex_lock(MUTEX))) return;
  REQUIRE(self->robust.Head.Next == (void *)&MUTEX_CORE->link,
          "the kernel would not find the mutex");
  LEDGER.orphaned = true;
  LEDGER.users--;
  uint32_t state;
  do state = __atomic_load_n(&MUTEX_CORE->State, __ATOMIC_SEQ_CST);
  while (!GO_CAS(&MUTEX_CORE->State, state, (state & FUTEX_WAITERS) | FUTEX_OWNER_DIED));
  if (state & FUTEX_WAITERS) park_FutexWake(&MUTEX_CORE->State, 1, true);
}

const Scenario mutex_scenario = {
    .name = "mutex",
    .prepare = prepare_mutex,
    .calls = {{"lock", call_lock},
              {"trylock", call_trylock},
              {"relock", call_relock},
              {"acquire", call_acquire},
              {"die", call_die}},
};
