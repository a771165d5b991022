#define RWLOCK FIRST(pthread_rwlock_t)
_Static_assert(sizeof *RWLOCK <= OBJECT_SIZE, "OBJECT_SIZE");

enum { WANTS_TO_READ = 1, WANTS_TO_WRITE };

static void prepare_rwlock(void) {
  REQUIRE(prim_RWLock_Init(FIRST(prim_RWLock), options.kind, options.shared) == 0,
          "no such rwlock");
  count_users();
}

static bool lock_rwlock(uint32_t role, bool waits) {
  self->role = role == prim_RWWriter ? WANTS_TO_WRITE : WANTS_TO_READ;
  int error = role == prim_RWWriter
                  ? (waits ? pthread_rwlock_wrlock : pthread_rwlock_trywrlock)(RWLOCK)
                  : (waits ? pthread_rwlock_rdlock : pthread_rwlock_tryrdlock)(RWLOCK);
  self->role = 0;
  REQUIRE(!error || (waits ? gave_up(error) : error == EBUSY), "a lock fails for no reason");
  LEDGER.users -= error != 0;
  return !error;
}

static void unlock_rwlock(void) {
  REQUIRE(pthread_rwlock_unlock(RWLOCK) == 0, "the holder cannot unlock");
}

static bool start_reading(bool waits) {
  if (!lock_rwlock(prim_RWReader, waits)) return false;
  REQUIRE(!LEDGER.writers, "exclusion is broken");
  LEDGER.readers++;
  return true;
}

static void stop_reading(void) {
  linger();
  LEDGER.readers--;
  LEDGER.users--;
  unlock_rwlock();
}

static void write_once(bool waits) {
  if (!lock_rwlock(prim_RWWriter, waits)) return;
  enter_alone();
  bool last = --LEDGER.users == 0;
  unlock_rwlock();
  if (!last) return;
  REQUIRE(pthread_rwlock_destroy(RWLOCK) == 0, "cannot destroy a free rwlock");
  world.freed[0] = true;
}

static void call_read(void) {
  if (start_reading(true)) stop_reading();
}

static void call_tryread(void) {
  if (start_reading(false)) stop_reading();
}

static void call_reread(void) {
  if (!start_reading(true)) return;
  REQUIRE(lock_rwlock(prim_RWReader, false), "a reader cannot lock again");
  unlock_rwlock();
  stop_reading();
}

// Never unlocks, so that other readers must get in without its help.
static void call_keep_reading(void) { start_reading(true); }
static void call_write(void) { write_once(true); }
static void call_trywrite(void) { write_once(false); }

static bool may_sleep_on_rwlock(const Thread *thread) {
  if (thread->role == WANTS_TO_WRITE) return LEDGER.readers > 0;
  for (int i = 0; i < thread_count; i++)
    if (world.threads[i].role == WANTS_TO_WRITE)
      return options.kind != prim_PreferReaders || options.urgent >> i & 1;
  return false;
}

const Scenario rwlock_scenario = {
    .name = "rwlock",
    .prepare = prepare_rwlock,
    .may_sleep = may_sleep_on_rwlock,
    .calls = {{"read", call_read},
              {"tryread", call_tryread},
              {"reread", call_reread},
              {"keep-reading", call_keep_reading},
              {"write", call_write},
              {"trywrite", call_trywrite}},
};
