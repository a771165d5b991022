// Makes a run for the exhaustive search in internal/check/explore, and tells it what each move did.
//
// The run begins with the moves that the search names, and goes on with any that the search could
// want next. A thread is not given the turn only to block: it is no option until it can have what
// it wants. So waiters go in every order without a queue.
#include <stdio.h>
#include <string.h>

#include "runtime.h"

enum {
  // Steps that nobody else can notice are taken at once, but not so many that the rest never run.
  MOST_UNNOTICED_STEPS = 64,
  UNTIL_FLUSHED = 30000000,
  SPARE_DECISIONS = 2 * MAX_GUIDED_THREADS,
};

bool guided;
uint32_t unjoined;
Digest guided_path;

static Guide *guide;
static Move *turn; // the move that is being made, if other threads could care
static uint32_t unnoticed_steps, states_taken;
static bool state_is_due, has_queued;
static bool accompanied; // at some time since the last step
static Thread *postponed;

void start_guide(void) {
  if (plan->guidance == UNGUIDED) return;
  guide = &shared_memory->guide;
  guide->move_count = guide->touch_count = guide->stalled = guide->too_long = 0;
  guide->unmodelled[0] = '\0';
  guided = true;
  if (!imports_are_watched) note_unmodelled("calls more library functions than can be followed");
}

void note_unmodelled(const char *what) {
  if (guided && !guide->unmodelled[0])
    snprintf(guide->unmodelled, sizeof guide->unmodelled, "%s", what);
}

// What a lone thread does depends only on the run so far.
void note_foreign_call(const char *name) {
  char what[sizeof guide->unmodelled];
  note_hidden_change(NAMES);
  if (!guided || !accompanied) return;
  snprintf(what, sizeof what, "calls %s while threads run", name);
  note_unmodelled(what);
}

static void set_turn(Move *move) { begin_touches(turn = move); }

// Lets the run go on to its end in the usual order, which also shows whether it has one.
static Thread *coast(void) {
  set_turn(NULL);
  guided = false;
  for (uint32_t i = 0; i < live_count; i++) live[i]->wanted = (Wait){0};
  while (flushable_stores()) flush_store(0);
  return NULL;
}

static Move *add_move(uint64_t options, uint32_t flags) {
  if (guide->move_count == MAX_MOVES || outcome->decision_count > MAX_DECISIONS - SPARE_DECISIONS) {
    guide->too_long = true;
    coast();
    return NULL;
  }
  Move *move = &guide->moves[guide->move_count++];
  *move = (Move){.options = options, .flags = flags, .first_touch = guide->touch_count};
  return move;
}

static bool in_prefix(void) { return guide->move_count <= guide->prefix_length; }

// Completes the latest move.
static uint32_t choose(Move *move, uint64_t preferred) {
  uint64_t options = move->options;
  move->chosen = __builtin_ctzl(options & preferred ? options & preferred : options);
  uint32_t named = guide->prefix[guide->move_count - 1];
  if (in_prefix() && options >> named & 1)
    move->chosen = named;
  else if (in_prefix())
    note_unmodelled("does not repeat its steps under one schedule");
  absorb(&guided_path, move->chosen);
  return move->chosen;
}

uint32_t guide_value(DecisionKind kind, uint32_t count) {
  if (kind == DECIDE_RANK) return 0;
  if (kind == DECIDE_DELAY_STORE) return UNTIL_FLUSHED;
  if (kind == DECIDE_REST && !(plan->sections.judged & JUDGE_PROGRESS)) return 0;
  uint64_t options = (UINT64_C(2) << count) - 1;
  if (kind == DECIDE_WAITER) options--; // the order of the queue is no part of a state
  Move *move = add_move(options, MOVE_CHOICE);
  uint32_t value = move ? choose(move, options) : 0;
  state_is_due |= kind == DECIDE_SPURIOUS && value; // it may be the start of a cycle
  return value;
}

static uint16_t key_of(const Thread *thread) {
  if (!thread->started) return mix((uintptr_t)thread->start);
  return mix(thread->stop.route + (in_program(thread->caller) ? thread->caller : 0));
}

bool step_is_visible(void) {
  return plan->guidance == GUIDE_TRACES || guide->visible[key_of(self)];
}

static bool is_held_back(const Thread *thread) {
  return thread->state == RUNNABLE && thread->wanted.kind && would_block(thread, thread->wanted);
}

static uint64_t enabled_threads(void) {
  uint64_t bits = 0;
  for (uint32_t i = 0; i < live_count; i++) {
    const Thread *thread = live[i];
    if (sleeps(thread) || (thread->state == RUNNABLE && !is_held_back(thread)))
      bits |= UINT64_C(1) << thread->id;
  }
  return bits;
}

static uint64_t unnoticed_option(uint64_t enabled) {
  if (state_is_due || ++unnoticed_steps > MOST_UNNOTICED_STEPS) return 0;
  for (uint64_t rest = enabled; rest; rest &= rest - 1) {
    const Thread *thread = threads[__builtin_ctzl(rest)];
    if (!guide->visible[key_of(thread)] && !thread->ends_process) return rest & -rest;
  }
  return 0;
}

// Returns the next move of a search by states, or null if it has as many as it wants.
static Move *offer_by_state(uint64_t enabled) {
  uint64_t unnoticed = unnoticed_option(enabled);
  if (unnoticed) return add_move(unnoticed, 0);
  uint64_t options = enabled | (live_count > 1 ? (uint64_t)flushable_stores() << 32 : 0);
  Move *move = add_move(options, 0);
  bool branches = options & (options - 1);
  if (!move || !(branches || state_is_due || unnoticed_steps > MOST_UNNOTICED_STEPS)) return move;
  state_is_due = false;
  unnoticed_steps = 0;
  if (in_prefix()) return move;
  Digest state = digest_state();
  memcpy(move->state, &state, sizeof state);
  move->flags |= MOVE_HASHED;
  if (++states_taken < guide->states_wanted) return move;
  move->flags |= MOVE_UNMADE;
  coast();
  return NULL;
}

// A search by traces stays with a thread, and one by states takes them in turn.
static uint64_t preferred_among(uint64_t options) {
  uint64_t own = UINT64_C(1) << self->id;
  if (plan->guidance == GUIDE_STATES) return -2 * own;
  uint64_t awake = in_prefix() ? options : options & ~(uint64_t)still_asleep();
  return awake & own ? own : awake;
}

// Threads that are held back when the program ends would have been blocked, perhaps in a cycle.
static Thread *queue_held_back(void) {
  for (uint32_t i = 0; i < live_count; i++)
    if (is_held_back(live[i]) && live[i]->process == postponed->process) {
      live[i]->wanted = (Wait){0};
      has_queued = true;
      begin_touches(NULL);
      return live[i];
    }
  Thread *thread = postponed;
  postponed = NULL;
  begin_touches(turn);
  return thread;
}

// Returns the thread that runs next, or null for the usual one.
Thread *follow_guide(void) {
  if (postponed) return queue_held_back();
  if (turn && self->wanted.kind) turn->awaits = touch_of(self, TOUCH_ACQUIRE, self->wanted);
  set_turn(NULL);
  accompanied = unjoined;
  if (!unjoined && !state_is_due && self->state != FINISHED && !is_held_back(self)) return NULL;
  for (;;) {
    uint64_t enabled = enabled_threads();
    if (!enabled) {
      guide->stalled = true;
      return coast();
    }
    Move *move = plan->guidance == GUIDE_STATES ? offer_by_state(enabled) : add_move(enabled, 0);
    if (!move) return NULL;
    uint32_t chosen = choose(move, preferred_among(move->options));
    if (chosen >= MAX_GUIDED_THREADS) {
      flush_store(chosen - MAX_GUIDED_THREADS);
      continue;
    }
    Thread *next = threads[chosen];
    move->key = key_of(next);
    set_turn(move);
    if (next->section == ASKING) touch(TOUCH_READ, token(SECTION), 1);
    if (!next->ends_process || live_count == 1) return next;
    postponed = next;
    return queue_held_back();
  }
}

void note_move(uint32_t flags) {
  if (turn) turn->flags |= flags;
}

// Comes when the caller starts a thread, or ends its wait.
void note_enabled(const Thread *thread) {
  if (has_queued && thread->wait.kind != OBJECT_PROCESS)
    note_unmodelled("wakes a thread while it exits");
  if (thread->id >= MAX_GUIDED_THREADS) {
    note_unmodelled("has more than 32 threads");
    coast();
    return;
  }
  if (!turn) {
    Move *move = add_move(UINT64_C(1) << self->id, 0);
    if (!move) return;
    choose(move, 0);
    move->key = key_of(self);
    set_turn(move);
  }
  accompanied = true;
  turn->enables |= UINT32_C(1) << thread->id;
}
