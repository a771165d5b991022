// Draws one run's decisions from its seed. Each run uses one way of picking threads, since each
// way finds bugs that the others rarely do.
#include "runtime.h"

typedef enum {
  // Keeps the running thread for a while, then takes any.
  RANDOM_WALK,
  // PCT (Burckhardt et al., 2010): threads have priorities, and the running one is demoted at a
  // few random steps.
  THREAD_PRIORITIES,
  // POS (Yuan et al., 2018): each pending operation has a priority, drawn again when one that
  // conflicts with it runs.
  OPERATION_PRIORITIES,
  // Each place in the code has a priority, so all threads that reach a low one wait there. That
  // opens a window in a hundred threads as readily as in one.
  SITE_PRIORITIES,
  // One place in the code in a few is a trap, where a thread waits until nobody else can run.
  SITE_TRAPS,
  // Threads take strict turns, which chance all but never gives for more than a few rounds.
  ALTERNATION,
  // One thread is kept out of the critical section for as long as the others can pass it.
  STARVATION,
} Strategy;

enum { ALTERNATION_ODDS = 8, MAX_DEMOTIONS = 4, MIN_PATIENCE = 300, LONG_RUN = 2000 };

static Strategy strategy;
static bool delay_by_site, traps_only_writes;
// Main runs until it first waits, so that the threads that it starts all begin together.
static bool main_leads;
static uint64_t random_state, salt, lowest_priority = UINT32_MAX;
static uint32_t first_step, patience, demotions[MAX_DEMOTIONS];
// Each is "one time in so many", or zero for never.
static uint32_t switch_odds, trap_odds, time_out_odds, spurious_odds, delay_odds, rank_odds;
static uint32_t rest_odds;

static uint64_t draw(void) { return mix(random_state += 0x9e3779b97f4a7c15); }
static uint32_t below(uint32_t limit) { return draw() % limit; }
static bool one_in(uint32_t odds) { return odds && below(odds) == 0; }
static uint64_t high_priority(void) { return draw() | UINT64_C(1) << 63; }

void start_strategy(void) {
  if (!plan->explore) return;
  random_state = mix(plan->seed);
  salt = draw();
  strategy = below(ALTERNATION);
  if (mix(salt) % ALTERNATION_ODDS == 0) strategy = ALTERNATION;
  if ((plan->sections.judged & JUDGE_WAITING) && one_in(4)) {
    strategy = STARVATION;
    start_starvation(draw());
    return;
  }
  if ((plan->sections.judged & JUDGE_PROGRESS) && one_in(4)) rest_odds = 2 << below(5);
  uint32_t length = plan->expected_steps + 1;
  switch_odds = 1 << below(6);
  trap_odds = 2 << below(4);
  traps_only_writes = one_in(2);
  main_leads = one_in(2);
  patience = MIN_PATIENCE + below(2 * length);
  for (uint32_t i = 0, count = 1 + below(MAX_DEMOTIONS); i < count; i++)
    demotions[i] = 1 + below(length);
  // A schedule has room for only so many decisions, and the end of a run deserves some.
  if (length > LONG_RUN && one_in(2)) first_step = below(length);
  if (strategy == ALTERNATION) {
    patience += LONG_RUN + length;
    start_alternation(draw());
    return;
  }
  rank_odds = below(3);
  time_out_odds = one_in(2) ? 1 << below(4) : 0;
  if (plan->plain) return;
  spurious_odds = one_in(4) ? 2 << below(3) : 0;
  delay_odds = one_in(2) ? 1 << below(4) : 0;
  delay_by_site = one_in(2);
}

void strategy_add(Thread *thread) { thread->priority = high_priority(); }

void strategy_sleep(Thread *thread) {
  thread->may_time_out = one_in(time_out_odds) && !has_distant_deadline(thread);
}

static uint64_t site_hash(const Thread *thread) {
  uint32_t depth = known_depth(thread);
  uint64_t path = depth ? thread->frames[depth - 1].path : 0;
  uint64_t site = in_program(thread->caller) ? thread->caller : 0; // libraries move between runs
  return mix(salt + path + site);
}

uint32_t strategy_value(DecisionKind kind) {
  if (outcome->steps < first_step) return 0;
  switch (kind) {
  case DECIDE_RANK:
    return one_in(rank_odds) ? below(8) : 0;
  case DECIDE_SPURIOUS:
    return one_in(spurious_odds);
  case DECIDE_REST:
    return one_in(rest_odds);
  case DECIDE_DELAY_STORE:
    if (!delay_odds || (delay_by_site ? mix(site_hash(self)) : draw()) % delay_odds) return 0;
    return 1 + below(4 << below(6));
  default:
    return 0;
  }
}

static bool is_candidate(const Thread *thread) {
  if (thread->state == RUNNABLE) return !thread->spinning;
  return thread->may_time_out && thread->deadline != NEVER;
}

static uint64_t priority_of(const Thread *thread) {
  switch (strategy) {
  case RANDOM_WALK:
    return draw();
  case SITE_PRIORITIES:
    return (site_hash(thread) & ~UINT64_C(0xffff)) | (thread->priority & 0xffff);
  case SITE_TRAPS:
    if (traps_only_writes && !thread->writes) return thread->priority;
    return site_hash(thread) % trap_odds == 0 ? thread->priority >> 32 : thread->priority;
  default:
    return thread->priority;
  }
}

static void reprioritise_caller(void) {
  bool demoted = self->yielding;
  for (int i = 0; i < MAX_DEMOTIONS; i++) demoted |= demotions[i] == outcome->steps;
  if (strategy == THREAD_PRIORITIES && demoted) self->priority = --lowest_priority;
  if (strategy == OPERATION_PRIORITIES || (strategy != THREAD_PRIORITIES && self->yielding))
    self->priority = high_priority();
}

static void redraw_conflicts(const Thread *chosen) {
  for (uint32_t i = 0; i < live_count; i++) {
    Thread *other = live[i];
    if (other->target == chosen->target && (other->writes || chosen->writes))
      other->priority = high_priority();
  }
}

// Priorities would let a busy loop keep the thread that it waits for from ever running.
static Thread *rescue(Thread *starved) {
  salt = draw();
  self->priority = --lowest_priority;
  starved->priority = high_priority();
  return starved;
}

Thread *strategy_pick(Thread *usual) {
  if (outcome->steps < first_step) return usual;
  if (strategy == ALTERNATION) return alternate(usual, site_hash(self), patience);
  if (strategy == STARVATION) return starve(usual, draw());
  main_leads = main_leads && usual == self && self->id == 0 && !self->yielding;
  if (main_leads) return self;
  if (strategy == RANDOM_WALK && usual == self && !one_in(switch_odds)) return self;
  reprioritise_caller();
  bool gives_way = self->yielding && !one_in(4);
  Thread *best = NULL;
  uint64_t best_priority = 0;
  for (uint32_t i = 0; i < live_count; i++) {
    Thread *thread = live[i];
    if (thread != self && thread->state == RUNNABLE &&
        outcome->steps - thread->waiting_since > patience)
      return rescue(thread);
    if (!is_candidate(thread) || (thread == self && gives_way)) continue;
    uint64_t priority = priority_of(thread);
    if (!best || priority > best_priority) {
      best = thread;
      best_priority = priority;
    }
  }
  if (!best) return usual;
  if (strategy == OPERATION_PRIORITIES) redraw_conflicts(best);
  return best;
}
