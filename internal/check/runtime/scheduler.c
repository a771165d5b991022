// Passes the turn between threads, and keeps virtual time.
//
// In the usual order a thread runs until it blocks, yields, spins or has had a quantum; then the
// next by number runs; and time jumps to a deadline only when nobody else has anything to do. A
// schedule lists where a run departs from that, so any part of a schedule is a schedule too.
#include "runtime.h"

enum {
  QUANTUM = 1000,
  STEP_NANOSECONDS = 20,
  // Threads that never rest must not keep a sleeper from ever waking.
  STEPS_BEFORE_TIME_JUMPS = 4096,
  // Work is what a run costs, in steps. It bounds a thread that is alone, which takes none.
  WORK_LIMIT = 30000000,
  SWITCH_WORK = 25,
  THREAD_WORK = 150,
};

THREAD_LOCAL Thread *self;
Thread *threads[MAX_THREADS], *live[MAX_THREADS];
uint32_t live_count;
int64_t now = 1000 * SECOND;

static int64_t earliest_deadline = NEVER; // may be too early, never too late
static uint32_t time_moved_at, quantum_started_at;
static uint64_t lone_work; // since all other threads ended

void end_lone_work(void) {
  if (outcome->lone_work < lone_work) outcome->lone_work = lone_work;
  lone_work = 0;
}

Thread *add_thread(void) {
  if (outcome->threads == MAX_THREADS) {
    outcome->notes |= NOTE_TOO_MANY_THREADS;
    cut_off();
  }
  end_lone_work();
  Thread *thread = allocate_private(sizeof *thread);
  thread->id = outcome->threads++;
  thread->process = current_process;
  outcome->process_of[thread->id] = current_process->number;
  thread->deadline = NEVER;
  thread->waiting_since = outcome->steps;
  while (thread->next_decision < plan->decision_count &&
         plan->decisions[thread->next_decision].thread < thread->id)
    thread->next_decision++;
  threads[thread->id] = live[live_count++] = thread;
  outcome->work += THREAD_WORK;
  start_clock(thread);
  start_caller(thread);
  strategy_add(thread);
  note_progress();
  return thread;
}

// Returns the next decision of a kind at the caller's point, after the one given, if any.
static const Decision *planned(DecisionKind kind, const Decision *after) {
  uint32_t first = after ? after + 1 - plan->decisions : self->next_decision;
  for (uint32_t i = first; i < plan->decision_count; i++) {
    const Decision *decision = &plan->decisions[i];
    if (decision->thread != self->id || decision->point > self->point) break;
    if (decision->point < self->point)
      self->next_decision++;
    else if (decision->kind == kind)
      return decision;
  }
  return NULL;
}

static bool may_depart(void) { return outcome->decision_count < MAX_DECISIONS; }

void note_decision(DecisionKind kind, uint32_t value) {
  if (!may_depart()) return;
  outcome->decisions[outcome->decision_count++] = (Decision){self->id, self->point, kind, value};
}

// Returns zero for the usual behaviour, of which the count has the alternatives. Each kind may be
// asked once between two steps.
uint32_t decide_among(DecisionKind kind, uint32_t count) {
  if (!may_depart()) return 0;
  const Decision *decision = planned(kind, NULL);
  uint32_t value = decision        ? decision->value
                   : guided        ? guide_value(kind, count)
                   : plan->explore ? strategy_value(kind)
                                   : 0;
  if (value) note_decision(kind, value);
  return value;
}

void wake(Thread *thread) {
  end_probe(true);
  if ((thread->state != BLOCKED && thread->state != IDLE) || thread->rests) return;
  // A thread that polls under a lock would take it again before the waiter could.
  if (is_polling()) self->yielding = true;
  record(EVENT_READY, OBJECT_NONE, NULL, 0)->thread = thread->id;
  if (thread->wait.kind > OBJECT_SEMAPHORE) note_progress(); // a loop that polls may pass a lock on
  if (guided && thread->wait.kind) note_enabled(thread);
  thread->state = RUNNABLE;
  thread->deadline = NEVER;
  thread->waiting_since = outcome->steps;
}

// No machine is so busy that a thread waits this long for its turn. Programs count on that when
// they guard a wait with a long timeout.
bool has_distant_deadline(const Thread *thread) { return thread->deadline - now > 30 * SECOND; }

static bool has_work(const Thread *thread) {
  return thread->state == RUNNABLE && !thread->spinning;
}

// Wakes the threads whose deadlines have come, and returns the one whose deadline is next.
static Thread *wake_due(bool early) {
  Thread *next = NULL;
  for (uint32_t i = 0; i < live_count; i++) {
    Thread *thread = live[i];
    if (thread->deadline <= now) {
      thread->woke_early = early;
      wake(thread);
      time_moved_at = outcome->steps;
    } else if (thread->deadline < (next ? next->deadline : NEVER)) {
      next = thread;
    }
  }
  earliest_deadline = next ? next->deadline : NEVER;
  return next;
}

static void jump_to(int64_t time) {
  bool early = false;
  for (uint32_t i = 0; i < live_count; i++) early |= has_work(live[i]) && !live[i]->yielding;
  now = time;
  wake_due(early);
}

static void pass_time(void) {
  now += STEP_NANOSECONDS;
  if (now >= earliest_deadline) wake_due(false);
  if (earliest_deadline == NEVER) {
    time_moved_at = outcome->steps;
  } else if (outcome->steps - time_moved_at > STEPS_BEFORE_TIME_JUMPS) {
    Thread *sleeper = wake_due(false);
    time_moved_at = outcome->steps;
    if (sleeper && !(sleeper->wait.kind && has_distant_deadline(sleeper)))
      jump_to(sleeper->deadline);
  }
}

// Looks round the circle of threads, ending with the caller.
static Thread *next_runnable(bool even_spinning) {
  Thread *wrapped = NULL;
  for (uint32_t i = 0; i < live_count; i++) {
    Thread *thread = live[i];
    if (thread->state != RUNNABLE || (thread->spinning && !even_spinning)) continue;
    if (thread->id > self->id) return thread;
    if (!wrapped) wrapped = thread;
  }
  return wrapped;
}

static Thread *usual_choice(void) {
  bool quantum_over = outcome->steps - quantum_started_at >= QUANTUM;
  if (has_work(self) && !self->yielding && !quantum_over) return self;
  if (quantum_over) quantum_started_at = outcome->steps;
  Thread *next = next_runnable(quantum_over);
  if (next) return next;
  Thread *sleeper = wake_due(false), *spinner = next_runnable(true);
  // A thread that only seems to spin may be what a timed wait is for.
  bool doubtful = sleeper && spinner && !surely_spins(spinner) &&
                  (sleeper->wait.kind || (judges_sections() && stands_aside(sleeper)));
  return sleeper && !doubtful ? sleeper : spinner;
}

static Thread *choose(Thread *usual) {
  if (!may_depart()) return usual;
  if (plan->explore) return strategy_pick(usual);
  const Decision *decision = planned(DECIDE_SWITCH, NULL);
  if (!decision || decision->value >= outcome->threads) return usual;
  Thread *thread = threads[decision->value];
  return thread->state == RUNNABLE || thread->deadline != NEVER ? thread : usual;
}

static void switch_to(Thread *next) {
  outcome->switches++;
  outcome->work += SWITCH_WORK;
  quantum_started_at = self->waiting_since = outcome->steps;
  hide_stores();
  switch_fibers(fibers[self->id], fibers[next->id]);
  show_stores();
}

void count_work(uint64_t steps) {
  if (live_count > 1) outcome->steps += steps < WORK_LIMIT ? steps : WORK_LIMIT;
  if (live_count == 1 && outcome->threads > 1) lone_work += steps;
  outcome->work += steps;
  if (outcome->work > WORK_LIMIT || (plan->lone_limit && lone_work > plan->lone_limit)) cut_off();
}

static void flush_as_planned(void) {
  for (const Decision *flush = NULL; (flush = planned(DECIDE_FLUSH, flush));)
    if (flush->value - 1 < 32 && flushable_stores() >> (flush->value - 1) & 1)
      flush_store(flush->value - 1);
}

static void reschedule(void) {
  if (++outcome->steps > plan->step_limit || ++outcome->work > WORK_LIMIT) cut_off();
  pass_time();
  expire_stores();
  if (plan->decision_count) flush_as_planned();
  Thread *next = guided ? follow_guide() : NULL, *usual = usual_choice();
  if (!usual) end_stuck();
  if (judges_sections() && usual->state == BLOCKED) end_if_stalled();
  if (!next) next = choose(usual);
  if (next != usual) note_decision(DECIDE_SWITCH, next->id);
  if (next->state == BLOCKED) jump_to(next->deadline);
  if (now >= alarm_time) ring_alarm();
  if (next->spinning) stop_spinning(next);
  self->yielding = false;
  if (next != self) switch_to(next);
}

static void begin_step(void) {
  finish_write();
  blocks_since_step = 0;
  self->point++;
  note_foreign_calls();
  if (guided || watching) note_stop();
  watch_for_livelock();
}

static void end_step(void) {
  if (!self->wanted.kind) return;
  touch_object(TOUCH_ACQUIRE, self->wanted);
  self->wanted = (Wait){0};
}

// Lets other threads run before the caller acts on target.
void step(const void *target, bool writes) {
  begin_step();
  self->target = target;
  self->writes = writes;
  if (self->section == ASKING) note_test();
  if (live_count > 1) {
    reschedule();
  } else {
    if (guided) follow_guide();
    count_work(1);
  }
  end_step();
  if (self->cancel_at_once) cancellation_point();
}

void yield_turn(void) {
  self->yielding = live_count > 1;
  note_loop_event(VALUES_PASSED);
  step(NULL, false);
}

// Returns after wake, or when the deadline has come.
void block_until(int64_t deadline) {
  begin_step();
  drain_stores();
  self->state = BLOCKED;
  self->deadline = deadline;
  self->woke_early = false;
  self->clock_reads = 0;
  forget_observations();
  if (deadline < earliest_deadline) earliest_deadline = deadline;
  strategy_sleep(self);
  reschedule();
  end_step();
}

// Returns only if the thread is cancelled.
void idle(void) {
  begin_step();
  drain_stores();
  self->state = IDLE;
  reschedule();
}

void drop_finished(void) {
  uint32_t kept = 0;
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i]->state != FINISHED) live[kept++] = live[i];
  live_count = kept;
  note_progress();
}

// Gives up the turn for good. There must be another live thread.
void retire(void) {
  begin_step();
  self->state = FINISHED;
  drop_finished();
  reschedule();
}
