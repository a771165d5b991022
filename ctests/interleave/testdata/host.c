// A model of what the portable code asks of its host: sleeping, futexes and the clock.
#include "model.h"
#include <string.h>

#define BIT(outcome) (1u << (outcome))

enum { JUMP = 2 * prim_StarvationLimit };
static const int64_t HOUR = 3600000000000;

static int64_t clock_now(void) { return HOUR + world.jumps * JUMP; }

static unsigned sleepers_on(const void *address) {
  unsigned sleepers = 0;
  for (int i = 0; i < thread_count; i++)
    if (world.threads[i].condition == SLEEPS && world.threads[i].subject == address)
      sleepers |= BIT(i);
  return sleepers;
}

unsigned possible_outcomes(const Thread *thread) {
  // A goroutine gives up by leaving Parked, which it cannot do once it has been chosen.
  if (thread->waiter.State == park_Woken && !options.kernel && thread->exits)
    return thread->condition == RUNS ? BIT(PROCEED) : 0;
  switch (thread->condition) {
  case RUNS: // a cancellation can still overtake a wake-up
    return BIT(PROCEED) | (thread->exits & BIT(CANCEL));
  case WANTS_BUCKET:
    return *(const uint32_t *)thread->subject ? 0 : BIT(PROCEED);
  case READS_CLOCK:
    return BIT(PROCEED) | (world.jumps < options.jumps ? BIT(CLOCK_JUMP) : 0);
  case WAKES_ONE:
    return sleepers_on(thread->subject) << PICK_THREAD ?: BIT(PROCEED);
  case SLEEPS:
    if (world.signals < options.signals) return thread->exits;
    return thread->exits & ~(BIT(INTERRUPT) | BIT(WAKE_FOR_NOTHING));
  }
  return 0;
}

static Outcome step_as(Condition condition, const void *subject, const char *what,
                       const void *site) {
  self->condition = condition;
  self->subject = subject;
  Outcome outcome = step(what, site);
  self->condition = RUNS;
  self->subject = NULL;
  return outcome;
}

static Outcome sleep_on(const void *address, unsigned exits, const void *site) {
  REQUIRE(!self->holds_bucket, "sleep with a queue locked");
  self->exits = exits;
  Outcome outcome = step_as(SLEEPS, address, "is woken", site);
  self->exits = 0;
  if (outcome == INTERRUPT || outcome == WAKE_FOR_NOTHING) world.signals++;
  return outcome;
}

static void rouse(unsigned sleepers) {
  for (; sleepers; sleepers &= sleepers - 1) {
    Thread *thread = &world.threads[__builtin_ctz(sleepers)];
    thread->condition = RUNS;
    thread->subject = NULL;
  }
  published = true;
}

park_Waiter *begin_wait(void) {
  self->in_call = true;
  self->waiter.Host = self;
  if (!options.unabortable) {
    self->waiter.Clock = park_Monotonic;
    self->waiter.Deadline = options.soon ? HOUR + 1 : 2 * HOUR;
  }
  return &self->waiter;
}

void end_wait(void) {
  self->in_call = false;
  memset(&self->request, 0, sizeof self->request);
}

static unsigned ways_to_give_up(const park_Waiter *w) {
  if (w->Unabortable) return 0;
  return (w->Clock == park_NoDeadline ? 0 : BIT(TIME_OUT)) |
         (options.unabortable ? 0 : BIT(CANCEL));
}

static int error_of(Outcome outcome) {
  static const int errors[OUTCOMES] = {
      [TIME_OUT] = ETIMEDOUT, [CANCEL] = ECANCELED, [INTERRUPT] = EINTR};
  return errors[outcome];
}

static int futex_wait(uint32_t *word, uint32_t value, unsigned exits, const void *site) {
  // The kernel may be handed the address of freed memory, so this is no touch.
  step("waits on a futex", site);
  return *word == value ? error_of(sleep_on(word, exits, site)) : EAGAIN;
}

void park_FutexWait(uint32_t *word, uint32_t value, int64_t deadline) {
  REQUIRE(deadline == park_Never, "a lock polls");
  futex_wait(word, value, BIT(WAKE_FOR_NOTHING), SITE);
}

int park_kernelWait(park_Waiter *w, uint32_t *word, uint32_t value, bool shared) {
  (void)shared;
  return futex_wait(word, value, ways_to_give_up(w) | BIT(INTERRUPT) | BIT(WAKE_FOR_NOTHING), SITE);
}

// Linux promises no order among a futex's sleepers.
void park_FutexWake(uint32_t *word, int32_t count, bool shared) {
  (void)shared;
  REQUIRE(!self->scheduler_locks, "a system call under a lock that carriers need");
  if (count >= thread_count) {
    step("wakes all on a futex", SITE);
    rouse(sleepers_on(word));
    return;
  }
  while (count-- > 0) {
    Outcome outcome = step_as(WAKES_ONE, word, "wakes one on a futex", SITE);
    if (outcome >= PICK_THREAD) rouse(BIT(outcome - PICK_THREAD));
  }
}

static int suspend_goroutine(park_Waiter *w, const void *site) {
  w->State = park_Parked;
  int reason = error_of(sleep_on(w, ways_to_give_up(w), site));
  if (reason) w->State = park_Awake;
  return reason;
}

static int suspend_kernel_thread(park_Waiter *w, const void *site) {
  int reason = 0;
  w->State = park_InKernel;
  while (!reason && w->State == park_InKernel)
    reason = error_of(sleep_on(&w->State, ways_to_give_up(w), site));
  w->Cancelled |= reason == ECANCELED;
  if (w->State == park_Woken) return 0;
  w->State = park_Awake;
  return reason;
}

int park_suspend(park_Waiter *w) {
  step("goes to sleep", SITE);
  if (w->State == park_Woken) return 0;
  REQUIRE(w->State == park_Awake, "a waiter sleeps twice");
  return options.kernel ? suspend_kernel_thread(w, SITE) : suspend_goroutine(w, SITE);
}

void park_resume(park_Waiter *w) {
  step("resumes a goroutine", SITE);
  touch(w);
  if (scenario->resume) return scenario->resume();
  REQUIRE(sleepers_on(w), "resumed a goroutine that is not parked");
  rouse(sleepers_on(w));
}

int64_t park_ReadClock(int32_t clock) {
  (void)clock;
  if (world.jumps < options.jumps)
    world.jumps += step_as(READS_CLOCK, NULL, "reads the clock", SITE) == CLOCK_JUMP;
  return clock_now();
}

park_Bucket *park_bucketAt(uint32_t hash) {
  static uint32_t hashes[MAX_BUCKETS];
  static int used;
  if (options.collide) return world.buckets;
  for (int i = 0; i < used; i++)
    if (hashes[i] == hash) return &world.buckets[i];
  REQUIRE(used < MAX_BUCKETS, "more keys than MAX_BUCKETS");
  hashes[used] = hash;
  return &world.buckets[used++];
}

// One look, which can come at any moment, stands for any number.
bool park_SpinWhile(uint32_t *word, uint32_t value) {
  step("spins", SITE);
  touch(word);
  return *word != value;
}

bool park_wordsInKernel(void) { return options.kernel; }
void park_Rank(park_Waiter *w) { w->Priority = options.urgent >> (self - world.threads) & 1; }
void park_Pause(void) {}
void prim_inProgramOrder(void) {}
bool prim_handlersMayJumpOut(void) { return false; }
int prim_enterCeiling(int32_t, bool) { return 0; }
void prim_leaveCeiling(int32_t) {}
int prim_kernelLock(park_Waiter *, uint32_t *, bool) { fail("inheritance is not modelled"); }
void prim_kernelUnlock(uint32_t *, bool) { fail("inheritance is not modelled"); }
