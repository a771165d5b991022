// Judges a critical section by the three requirements: mutual exclusion, progress and bounded
// waiting. A thread asks when it calls an entry function, and is inside from that function's return
// until it calls an exit function.
#include "runtime.h"

enum { MAX_TESTS = 32, OVERTAKES_PER_COMPETITOR = 2 };

// A step that a thread has taken while asking. If it comes to that step again, the test failed.
typedef struct {
  uintptr_t site;
  const void *target;
  bool recent; // since the last entry that counted against the thread
} Test;

typedef struct Contender {
  uint32_t depth; // of the entry or exit function that it is in
  uintptr_t function;
  uint32_t overtakes, entered;
  bool failed;
  uint64_t event; // its ask, or its entry
  Calls at;
  uint32_t test_count;
  Test tests[MAX_TESTS], next;
} Contender;

static uint32_t entries;
static Clock hand_over;

static const Function *find(const Function *functions, uint32_t count, uintptr_t code) {
  for (uint32_t i = 0; i < count; i++)
    if (functions[i].start <= code && code < functions[i].end) return &functions[i];
  return NULL;
}

static Thread *first_in(Section section) {
  for (uint32_t i = 0; i < outcome->threads; i++)
    if (threads[i]->section == section && !threads[i]->process->ended) return threads[i];
  return NULL;
}

// The place in the caller of the entry or exit function says more than that function's first line.
static Event *record_call(EventKind kind) {
  uintptr_t site = self->caller;
  uint32_t depth = self->depth;
  if (depth <= MAX_FRAMES) self->caller = self->frames[--self->depth].return_address;
  Event *event = record(kind, OBJECT_NONE, NULL, 0);
  self->caller = site;
  self->depth = depth;
  event->other = self->contender->function;
  return event;
}

static void move_to(Section section, EventKind kind) {
  self->section = section;
  self->contender->event = outcome->event_count;
  self->contender->at = calls_of(record_call(kind));
  touch(TOUCH_WRITE, token(SECTION), 1);
  note_progress();
}

static void step_at(uintptr_t code) {
  enter("", code);
  describe(0);
  step(token(SECTION), true);
}

static void ask(const Function *entry, uintptr_t code) {
  if (!self->contender) {
    self->contender = allocate_private(sizeof *self->contender);
    outcome->competitors++;
  }
  Contender *own = self->contender;
  if (!plan->sections.exit_count) self->section = IN_REMAINDER;
  step_at(code);
  *own = (Contender){.depth = self->depth, .function = entry->start};
  touch(TOUCH_WRITE, token(SECTION), 1);
  if (self->section == IN_REMAINDER && decide(DECIDE_REST)) {
    record_call(EVENT_REST);
    self->rests = true;
    note_progress();
    idle();
  }
  move_to(ASKING, EVENT_ASK);
}

// Whatever guards the section, one thread's visit comes before the next one's.
static void leave(uintptr_t code) {
  enter("", code);
  publish(&hand_over);
  self->contender->depth = self->depth;
  move_to(LEAVING, EVENT_LEAVE);
}

void begin_function(uintptr_t code) {
  const Sections *sections = &plan->sections;
  if (self->section == ASKING || self->section == LEAVING) return;
  const Function *entry = find(sections->entries, sections->entry_count, code);
  if (entry)
    ask(entry, code);
  else if (self->section == INSIDE && find(sections->exits, sections->exit_count, code))
    leave(code);
}

static void record_contender(const Thread *thread) {
  const Contender *contender = thread->contender;
  Event *fact = record_fact(FACT_SECTION, thread, &contender->at, OBJECT_NONE, NULL);
  fact->value = contender->event;
  fact->other = contender->function;
}

static void check_exclusion(const Thread *occupant) {
  if (!occupant || !plan->sections.exit_count) return;
  if (!(plan->sections.judged & JUDGE_EXCLUSION)) {
    outcome->notes |= NOTE_OVERLAPPED;
    return;
  }
  record_contender(occupant);
  record_contender(self);
  end_run(ENDED_NO_EXCLUSION, 0, "two threads are in the critical section");
}

bool has_failed_test(const Thread *thread) {
  return thread->section == ASKING &&
         (thread->contender->failed || (thread->state == BLOCKED && thread->wait.kind));
}

static void overtake(const Thread *waiter) {
  Contender *contender = waiter->contender;
  contender->failed = false;
  for (uint32_t i = 0; i < contender->test_count; i++) contender->tests[i].recent = false;
  if (++contender->overtakes > outcome->overtakes) outcome->overtakes = contender->overtakes;
  uint32_t limit = plan->sections.max_overtakes;
  if (!plan->sections.fixed_limit && limit < OVERTAKES_PER_COMPETITOR * outcome->competitors)
    limit = OVERTAKES_PER_COMPETITOR * outcome->competitors;
  if (contender->overtakes <= limit || !(plan->sections.judged & JUDGE_WAITING)) return;
  record_contender(waiter);
  end_run(ENDED_STARVATION, 0, "a thread is overtaken too often");
}

static void go_in(uintptr_t code) {
  const Thread *occupant = first_in(INSIDE);
  enter("", code);
  acquire(&hand_over);
  self->contender->entered = ++entries;
  move_to(INSIDE, EVENT_ENTER);
  check_exclusion(occupant);
  for (uint32_t i = 0; i < live_count; i++)
    if (has_failed_test(live[i])) overtake(live[i]);
  step_at(code); // or an empty section would never be seen occupied
}

void end_function(uintptr_t code) {
  if (!self->contender || self->contender->depth != self->depth) return;
  if (self->section == ASKING) {
    go_in(code);
  } else if (self->section == LEAVING) {
    self->section = IN_REMAINDER;
    note_progress();
  }
}

static Test *test_like(Contender *contender, const Test *wanted) {
  for (Test *test = contender->tests; test < contender->tests + contender->test_count; test++)
    if (test->site == wanted->site && test->target == wanted->target) return test;
  return NULL;
}

// Comes when an asking thread arrives at a step, having taken the one before.
void note_test(void) {
  Contender *own = self->contender;
  if (own->next.target) {
    Test *taken = test_like(own, &own->next);
    if (!taken && own->test_count < MAX_TESTS) taken = &own->tests[own->test_count++];
    if (taken) *taken = own->next;
  }
  own->next = (Test){self->caller, self->target, true};
  const Test *again = test_like(own, &own->next);
  own->failed |= again && again->recent;
}

uint32_t entry_number(const Thread *thread) { return thread->contender->entered; }

// Reports whether a thread may stay where it is for ever, as far as progress goes. A main that
// sleeps long, and never competes, only decides how long the program runs.
bool stands_aside(const Thread *thread) {
  if (thread->rests) return true;
  if (thread->id != 0 || thread->contender || !plan->sections.exit_count) return false;
  bool sleeps_long = sleeps(thread) && thread->deadline - now > SECOND / 2;
  return (thread->state == IDLE || sleeps_long) && (plan->sections.judged & JUDGE_PROGRESS) &&
         first_in(ASKING) && !first_in(INSIDE);
}

// Returns how a run ends that would otherwise be a deadlock or a livelock.
Ending judge_hang(Ending ending) {
  bool any_rests = false;
  for (uint32_t i = 0; i < live_count; i++) any_rests |= live[i]->rests;
  bool shut_out = plan->sections.exit_count && first_in(ASKING) && !first_in(INSIDE) &&
                  !(outcome->notes & (NOTE_OTHERS_GO_ON | NOTE_OUTSIDER_COULD_WAKE));
  if (!shut_out) return any_rests ? ENDED_ABANDONED : ending;
  if (!(plan->sections.judged & JUDGE_PROGRESS)) return ENDED_ABANDONED;
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i]->section == ASKING) record_contender(live[i]);
  return ENDED_NO_PROGRESS;
}

void digest_contender(Digest *digest, const Thread *thread) {
  const Contender *contender = thread->contender;
  absorb(digest, thread->section);
  if (thread->section != ASKING || !(plan->sections.judged & JUDGE_WAITING)) return;
  uint64_t tests = 0;
  for (uint32_t i = 0; i < contender->test_count && !contender->failed; i++)
    if (contender->tests[i].recent)
      tests += mix(mix(contender->tests[i].site) + (uintptr_t)contender->tests[i].target);
  absorb(digest, tests);
  absorb(digest, contender->overtakes << 1 | contender->failed);
}
