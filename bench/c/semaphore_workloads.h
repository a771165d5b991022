// The part of workloads.c that needs semaphores, which one peer lacks.

static struct CACHE_ALIGNED {
  sem_t turn[RING_THREADS];
  long runners, passes;
  bool over;
} relay;

static void open_relay(long runners) {
  relay.runners = runners;
  for (long i = 0; i < runners; i++) CHECK(sem_init(&relay.turn[i], 0, 0) == 0);
}

static void run_lap(void) {
  long before = relay.passes++;
  sem_post(&relay.turn[1]);
  sem_wait(&relay.turn[0]);
  CHECK(relay.passes == before + relay.runners);
}

// Runner 0. Its first and last laps start and end the threads, and are not timed.
static void *lead_relay(void *unused) {
  (void)unused;
  run_lap();
  long laps = 0;
  for (start_clock(); keep_going(laps);) {
    for (long passes = 0; passes < BATCH; passes += relay.runners, laps++) run_lap();
  }
  stop_clock();
  relay.over = true;
  run_lap();
  return (void *)(laps * relay.runners);
}

static void *pass_baton(void *argument) {
  long self = (long)argument + 1;
  sem_t *next = &relay.turn[(self + 1) % relay.runners];
  for (bool over = false; !over; sem_post(next)) {
    sem_wait(&relay.turn[self]);
    relay.passes++;
    over = relay.over;
  }
  return NULL;
}

static long run_relay(long runners, bool main_leads) {
  open_relay(runners);
  pthread_t *others = start_threads(runners - 1, pass_baton);
  long passes = main_leads ? (long)lead_relay(NULL) : join_threads(1, start_threads(1, lead_relay));
  join_threads(runners - 1, others);
  return passes;
}

static long sem_pingpong(void) { return run_relay(2, false); }
static long sem_pingpong_main(void) { return run_relay(2, true); }
static long ring(void) { return run_relay(RING_THREADS, false); }

static long short_ring(void) {
  enum { LAPS = 100 };
  start_clock();
  open_relay(RING_THREADS);
  pthread_t *others = start_threads(RING_THREADS - 1, pass_baton);
  for (int lap = 1; lap <= LAPS; lap++) {
    relay.over = lap == LAPS;
    run_lap();
  }
  join_threads(RING_THREADS - 1, others);
  stop_clock();
  return relay.passes;
}

// Pairs that have nothing to do with each other.
static struct CACHE_ALIGNED pair {
  sem_t turn[2];
  long passes;
  bool over;
} pairs[32];

static void *play_in_pair(void *argument) {
  struct pair *pair = &pairs[(long)argument / 2];
  long side = (long)argument % 2;
  for (long passes = 0;; passes++) {
    sem_wait(&pair->turn[side]);
    bool over = pair->over = pair->over || (passes % BATCH == BATCH - 1 && !keep_going(passes));
    if (!over) CHECK(pair->passes++ == 2 * passes + side);
    sem_post(&pair->turn[1 - side]);
    if (over) return (void *)passes;
  }
}

static long run_pairs(long count) {
  for (long i = 0; i < count; i++)
    CHECK(sem_init(&pairs[i].turn[0], 0, 1) == 0 && sem_init(&pairs[i].turn[1], 0, 0) == 0);
  return time_threads(2 * count, play_in_pair);
}

static long pairs_8(void) { return run_pairs(8); }
static long pairs_32(void) { return run_pairs(32); }

static struct CACHE_ALIGNED {
  sem_t empty, full;
  long items[BUFFER_SLOTS];
} belt;

static void *run_stage(void *second) {
  for (long next = 0;; next++) {
    long *slot = &belt.items[next % BUFFER_SLOTS], item;
    if (second) {
      sem_wait(&belt.full);
      item = *slot;
      sem_post(&belt.empty);
      if (item == END) return (void *)next;
      CHECK(item == next);
      compute_for(20 * MICROSECOND);
    } else {
      compute_for(20 * MICROSECOND);
      sem_wait(&belt.empty);
      item = *slot = keep_going(next) ? next : (long)END;
      sem_post(&belt.full);
      if (item == END) return NULL;
    }
  }
}

static long pipeline(void) {
  CHECK(sem_init(&belt.empty, 0, BUFFER_SLOTS) == 0 && sem_init(&belt.full, 0, 0) == 0);
  return time_threads(2, run_stage);
}

#ifndef NO_NAMED_SEMAPHORES
enum { PING, PONG, STOP, NAMED_SEMAPHORES };

extern char **environ;

// The partner, which does not create the semaphores, is the last to need their names.
static void open_named(sem_t **semaphores, long owner, bool create) {
  for (int i = 0; i < NAMED_SEMAPHORES; i++) {
    char name[64];
    snprintf(name, sizeof name, "/goposix-bench-%ld-%d", owner, i);
    semaphores[i] = sem_open(name, create ? O_CREAT | O_EXCL : 0, 0600, 0);
    CHECK(semaphores[i] != SEM_FAILED);
    if (!create) CHECK(sem_unlink(name) == 0);
  }
}

// The other process of named_pingpong, whose pid comes as the size.
static long named_partner(void) {
  sem_t *named[NAMED_SEMAPHORES];
  open_named(named, size, false);
  for (;;) {
    sem_post(named[PONG]);
    sem_wait(named[PING]);
    if (sem_trywait(named[STOP]) == 0) exit(0);
    for (int i = 1; i < BATCH; i++) {
      sem_post(named[PONG]);
      sem_wait(named[PING]);
    }
  }
}

static long named_pingpong(void) {
  sem_t *named[NAMED_SEMAPHORES];
  open_named(named, getpid(), true);
  char program[] = "/proc/self/exe", role[] = "named-partner", owner[32];
  snprintf(owner, sizeof owner, "%ld", (long)getpid());
  char *arguments[] = {program, role, owner, NULL};
  pid_t partner;
  clockid_t partner_clock;
  CHECK(posix_spawn(&partner, program, NULL, NULL, arguments, environ) == 0);
  CHECK(clock_getcpuclockid(partner, &partner_clock) == 0);
  sem_wait(named[PONG]);

  long passes = 0;
  int64_t partner_cpu = read_clock(partner_clock);
  for (start_clock(); keep_going(passes);) {
    for (int i = 0; i < BATCH; i++, passes += 2) {
      sem_post(named[PING]);
      sem_wait(named[PONG]);
    }
  }
  stop_clock();
  figures.cpu += read_clock(partner_clock) - partner_cpu;

  sem_post(named[STOP]);
  sem_post(named[PING]);
  int status;
  CHECK(waitpid(partner, &status, 0) == partner && status == 0);
  for (int i = 0; i < NAMED_SEMAPHORES; i++) CHECK(sem_trywait(named[i]) != 0);
  return passes;
}
#endif
