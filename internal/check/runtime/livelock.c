// Finds the runs in which every thread is blocked, or goes round a loop that nothing can end.
//
// When no memory has changed for a while, it watches until each thread that runs has come back to a
// state that it was in. Then it watches one more round, and notes all that the loops do. If no
// order of those steps could make one turn out otherwise, the loops are endless.
//
// An endless loop is a livelock only if it waits: it fails to get a lock, or tests what it has
// read. Watching changes nothing in the schedule.
#include "runtime.h"

enum { FIRST_PATIENCE = 128, LONGEST_LOOP = 1024, MAX_POLLS = 256 };

typedef struct {
  Digest anchor;
  uint32_t steps, span; // since the anchor, and until it moves
  uint32_t locks;       // that it has taken in this round, and still holds
  bool anchored, looped, ran, prints, takes_locks;
} Loop;

typedef struct {
  const Thread *thread;
  uintptr_t identity;
  const void *address;
  size_t size;
  uint64_t value;
  PollKind kind;
  ObjectKind object;
  bool fresh;                 // the value may yet decide where the thread goes
  bool before_block;          // a basic block began while it was fresh
  bool tested;                // so did a conditional branch
  bool locked, tested_locked; // it was last read, and ever tested, under a lock of the loop's
  Calls at;
} Poll;

uint32_t quiet_steps;
uint64_t last_work;
bool watching;

// Set by the assembler macros in prelude.h, where the compiler lets them see its branches.
EXPORT bool goposix_check_branched;

static uint32_t patience = FIRST_PATIENCE;
static bool last_round;
static Loop *loop_of; // by id
static uint32_t loop_room;
static Poll *polls;
static uint32_t poll_count;

#define EACH_POLL(poll) for (Poll *poll = polls; poll < polls + poll_count; poll++)

static void begin_round(bool last) {
  if (!polls) polls = allocate_private(MAX_POLLS * sizeof *polls);
  if (loop_room < outcome->threads)
    loop_of = allocate_private((loop_room = 2 * outcome->threads) * sizeof *loop_of);
  for (uint32_t i = 0; i < live_count; i++) loop_of[live[i]->id] = (Loop){.span = 2};
  poll_count = 0;
  last_round = last;
  watching = true;
}

static void give_up(void) {
  quiet_steps = watching = 0;
  if (patience < UINT32_MAX / 4) patience *= 4;
}

void add_poll(PollKind kind, ObjectKind object, const volatile void *address, size_t size) {
  if (!last_round) return;
  Loop *loop = &loop_of[self->id];
  if (kind == POLL_TAKE) {
    add_loop_event(VALUES_PASSED);
    loop->takes_locks = true;
    loop->locks++;
  }
  if (kind == POLL_GIVE && loop->locks) loop->locks--;
  bool is_argument = (uintptr_t)address >= threads[0]->stack_high; // of the program
  if (kind == POLL_READ && !object && (is_argument || on_stack_of(self, (const void *)address)))
    return;
  uint64_t value = kind == POLL_READ ? value_at(address, size) : 0;
  Poll *poll = polls;
  while (poll < polls + poll_count &&
         (poll->thread != self || poll->address != address || poll->kind != kind))
    poll++;
  if (poll == polls + MAX_POLLS) return give_up();
  if (poll == polls + poll_count)
    polls[poll_count++] =
        (Poll){self,   identity(address),    (const void *)address, size, value, kind,
               object, .at = current_calls()};
  if (poll->value != value) return note_progress(); // by a write that has no hook
  poll->fresh = true;
  poll->locked = loop->locks > 0;
  goposix_check_branched = false;
}

// A thread's own variables are part of its state.
void note_change(const void *address, size_t size) {
  if (on_stack_of(self, address))
    note_poll(POLL_STACK_WRITE, OBJECT_NONE, address, size);
  else
    note_progress();
}

void add_loop_event(LoopEvent event) {
  if (!last_round || !self) return;
  loop_of[self->id].prints |= event == LOOP_PRINTS;
  EACH_POLL(poll) {
    if (poll->thread != self || !poll->fresh) continue;
    poll->before_block |= event == BLOCK_BEGINS;
    bool tests = event == BLOCK_BEGINS && goposix_check_branched;
    poll->tested |= tests;
    poll->tested_locked |= tests && poll->locked;
    poll->fresh = event == BLOCK_BEGINS;
  }
  goposix_check_branched = false;
}

// A loop that prints is taken for work, unless it clearly tests something; under its lock, if it
// takes any.
static bool is_awaited(const Poll *poll) {
  const Loop *loop = &loop_of[poll->thread->id];
  if (poll->kind != POLL_READ) return poll->kind == POLL_FAILED;
  if (!loop->prints) return poll->before_block;
  return loop->takes_locks ? poll->tested_locked : poll->tested;
}

static bool passes_through(const Poll *poll) {
  return poll->kind == POLL_TAKE || poll->kind == POLL_GIVE;
}

// Reports whether what one loop finds could depend on where another is.
static bool could_disturb(const Poll *change, const Poll *look) {
  if (change->thread == look->thread) return false;
  if (passes_through(change)) return look->kind >= POLL_TRY && look->identity == change->identity;
  return change->kind == POLL_STACK_WRITE && look->kind == POLL_READ &&
         look->identity < change->identity + change->size &&
         change->identity < look->identity + look->size;
}

static bool could_be_let_in(const Thread *thread) {
  EACH_POLL(poll)
  if (passes_through(poll) &&
      poll->identity == identity_in(thread->process, wait_of(thread).object))
    return true;
  return false;
}

static bool all_wait(void) {
  for (uint32_t i = 0; i < live_count; i++) {
    bool waits = !loops(live[i]);
    EACH_POLL(poll) waits |= poll->thread == live[i] && is_awaited(poll);
    if (!waits) return false;
  }
  EACH_POLL(change) EACH_POLL(look) if (could_disturb(change, look)) return false;
  return true;
}

bool loops(const Thread *thread) { return loop_of[thread->id].looped; }

static void end_round_if_due(void) {
  bool any_came_to_rest = false;
  for (uint32_t i = 0; i < live_count; i++) {
    const Thread *thread = live[i];
    if (loops(thread) || stands_aside(thread)) continue;
    if (!waits_for_ever(thread) || could_be_let_in(thread)) return;
    any_came_to_rest |= loop_of[thread->id].ran;
  }
  if (!last_round || any_came_to_rest) return begin_round(true);
  if (!stores_are_silent()) return;
  end_if_cycle(false);
  if (!all_wait() || ((outcome->notes & NOTE_HANDLES_SIGNALS) && handler_could_change_memory()))
    return give_up();
  end_hung(ENDED_LIVELOCK);
}

// Brent's method: the anchor moves after twice as many steps each time.
static void follow(Loop *loop) {
  loop->ran = true;
  if (++loop->steps > LONGEST_LOOP) return give_up();
  if (!is_described(self)) return;
  Digest state = digest_thread(self);
  absorb(&state, self->credit);
  loop->looped = loop->anchored && state.a == loop->anchor.a && state.b == loop->anchor.b;
  if (loop->anchored && (last_round || loop->steps < loop->span)) return;
  *loop = (Loop){state,        0,    2 * loop->span, loop->locks,      true,
                 loop->looped, true, loop->prints,   loop->takes_locks};
}

// Comes at every step.
void watch_for_livelock(void) {
  if (!watching) {
    if (++quiet_steps >= patience && outcome->threads > 1 && !plan->legacy && imports_are_watched)
      begin_round(false);
    return;
  }
  if (!loops(self)) follow(&loop_of[self->id]);
  if (watching && loops(self)) end_round_if_due();
}

void record_polls(const Thread *thread) {
  EACH_POLL(poll) {
    if (poll->thread != thread || !is_awaited(poll)) continue;
    Event *fact = record_fact(FACT_POLL, thread, &poll->at, poll->object, poll->address);
    fact->size = poll->size;
    fact->value = poll->value;
    fact->other = last_work;
    if (poll->object) record_holders(thread, (Wait){poll->object, poll->address, false});
  }
}
