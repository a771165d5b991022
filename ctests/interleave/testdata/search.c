// A depth-first search of every state that the threads can reach. They are coroutines, so a state
// is the world and their stacks: copying those goes back, and a hash of them finds repeats.
#include "model.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

enum {
  STACK_SIZE = 1 << 16, // room for fail to print
  LIVE_STACK = 2048,    // the most that a stopped thread may use
  SCRUBBED = 1024,
  MAX_DEPTH = 2000,
};

// Where a thread has stopped. __builtin_setjmp leaves every register on the stack.
typedef struct {
  void *jump[5];
  char *lowest;
  uint64_t hash;
  const char *what;
  const void *site;
} Stop;

typedef struct {
  int thread;
  Outcome outcome;
  const char *what;
  const void *site;
} Move;

World world;
Thread *self;
bool published;

static _Alignas(16) char stacks[MAX_THREADS][STACK_SIZE];
static Stop stops[MAX_THREADS];
static void *searcher[5];
static Outcome chosen;
static Move path[MAX_DEPTH];
static int depth;

// The states seen, by open addressing. The lowest bit marks those on the current path.
static uint64_t *seen;
static size_t capacity, states;
enum { ON_PATH = 1 };

void fail(const char *fault) {
  static const char *const outcomes[OUTCOMES] = {
      [TIME_OUT] = "times out",
      [CANCEL] = "is cancelled",
      [INTERRUPT] = "is interrupted",
      [WAKE_FOR_NOTHING] = "wakes for no reason",
      [CLOCK_JUMP] = "finds that the clock has jumped",
  };
  printf("fault: %s\n", fault);
  for (const Move *move = path; move < path + depth; move++) {
    printf("%*s%c %s", 4 * move->thread, "", 'A' + move->thread,
           outcomes[move->outcome] ? outcomes[move->outcome] : move->what);
    if (move->outcome >= PICK_THREAD) printf(" (%c)", 'A' + move->outcome - PICK_THREAD);
    if (move->site) printf(" at %p", (const char *)move->site - 1);
    putchar('\n');
  }
  exit(1);
}

static uint64_t hash_bytes(uint64_t hash, const void *start, const void *end) {
  for (const char *at = start; at < (const char *)end; at += sizeof hash) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    __uint128_t product = (__uint128_t)(hash ^ word ^ 0x2545f4914f6cdd1d) * 0x9e3779b97f4a7c15;
    hash = (uint64_t)product ^ (uint64_t)(product >> 64);
  }
  return hash;
}

static uint64_t *slot_of(uint64_t hash) {
  size_t at = (hash >> 1) & (capacity - 1);
  while (seen[at] && (seen[at] | ON_PATH) != (hash | ON_PATH)) at = (at + 1) & (capacity - 1);
  return &seen[at];
}

static void grow_table(void) {
  uint64_t *old = seen;
  size_t old_capacity = capacity;
  capacity = capacity ? 2 * capacity : 1 << 14;
  seen = calloc(capacity, sizeof *seen);
  REQUIRE(seen, "out of memory for states");
  for (size_t i = 0; i < old_capacity; i++)
    if (old[i]) *slot_of(old[i]) = old[i];
  free(old);
}

__attribute__((noipa)) static void leave_for(void **jump, char **lowest) {
  if (lowest) *lowest = __builtin_frame_address(0);
  __builtin_longjmp(jump, 1);
}

// Stops the thread before an operation, and returns how the search wants that to go.
__attribute__((noipa)) Outcome step(const char *what, const void *site) {
  Stop *stop = &stops[self - world.threads];
  stop->what = what;
  stop->site = site;
  self->guard_depth = gpx_guard.depth;
  if (!__builtin_setjmp(stop->jump)) leave_for(searcher, &stop->lowest);
  published = false;
  return chosen;
}

static char *top_of(int thread) { return stacks[thread] + STACK_SIZE; }

static void note_stop(int thread) {
  Stop *stop = &stops[thread];
  REQUIRE(top_of(thread) - stop->lowest <= LIVE_STACK, "a stack is deeper than LIVE_STACK");
  bool finished = world.threads[thread].condition == FINISHED;
  stop->hash = finished ? 0 : hash_bytes(thread, stop->lowest, top_of(thread));
}

static void become(int thread) {
  self = &world.threads[thread];
  gpx_current = &self->caller;
  gpx_guard.depth = self->guard_depth;
}

__attribute__((noipa)) static void advance(int thread, Outcome outcome) {
  // Leftovers in new frames would make equal states look different.
  memset(stops[thread].lowest - SCRUBBED, 0, SCRUBBED);
  become(thread);
  chosen = outcome;
  if (!__builtin_setjmp(searcher)) leave_for(stops[thread].jump, NULL);
}

__attribute__((noipa)) static void start(int thread) {
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack = (stack_t){.ss_sp = stacks[thread], .ss_size = STACK_SIZE};
  makecontext(&context, run_program, 0);
  become(thread);
  if (!__builtin_setjmp(searcher)) setcontext(&context);
}

static void check_at_rest(void) {
  self = NULL; // the scenario's loads are then no steps
  bool all_finished = true;
  for (const Thread *thread = world.threads; thread < world.threads + thread_count; thread++) {
    if (thread->condition == FINISHED) continue;
    all_finished = false;
    REQUIRE(thread->condition == SLEEPS, "deadlock on a bucket");
    REQUIRE(scenario->may_sleep && scenario->may_sleep(thread), "lost wake-up");
  }
  for (int i = 0; all_finished && i < MAX_BUCKETS; i++)
    REQUIRE(!world.buckets[i].queues, "a waiter was left in a queue");
  if (scenario->check_at_rest) scenario->check_at_rest();
}

static void visit(void);

static void try_outcomes(int thread, unsigned outcomes, const World *before) {
  Stop stop = stops[thread];
  char stack[LIVE_STACK];
  size_t size = top_of(thread) - stop.lowest;
  memcpy(stack, stop.lowest, size);
  for (; outcomes; outcomes &= outcomes - 1) {
    Outcome outcome = __builtin_ctz(outcomes);
    REQUIRE(depth < MAX_DEPTH, "livelock: the threads go on without end");
    path[depth++] = (Move){thread, outcome, stop.what, stop.site};
    advance(thread, outcome);
    note_stop(thread);
    visit();
    depth--;
    world = *before;
    stops[thread] = stop;
    memcpy(stop.lowest, stack, size);
  }
}

static void visit(void) {
  uint64_t hash = 0;
  for (int thread = 0; thread < thread_count; thread++) hash ^= stops[thread].hash;
  hash = hash_bytes(hash, &world, &world.threads[thread_count]);
  uint64_t *slot = slot_of(hash);
  // Even a wait that spins is a fault: at a real-time priority it would never end.
  REQUIRE(!(*slot & ON_PATH), "livelock: the threads return to an earlier state");
  if (*slot) return;
  *slot = hash | ON_PATH;
  if (++states > capacity / 2) grow_table();

  unsigned outcomes[MAX_THREADS], any = 0;
  for (int thread = 0; thread < thread_count; thread++)
    any |= outcomes[thread] = possible_outcomes(&world.threads[thread]);
  if (!(any & 1 << PROCEED) && any < 1 << PICK_THREAD) check_at_rest();
  World before = world;
  for (int thread = 0; thread < thread_count; thread++)
    if (outcomes[thread]) try_outcomes(thread, outcomes[thread], &before);
  *slot_of(hash) &= ~(uint64_t)ON_PATH;
}

void search(void) {
  grow_table();
  for (int thread = 0; thread < thread_count; thread++) {
    start(thread);
    note_stop(thread);
  }
  visit();
  printf("%zu states\n", states);
}
