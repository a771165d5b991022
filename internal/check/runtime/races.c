// Finds data races by happens-before: vector clocks for threads and objects, and for each word of
// memory the accesses that a later one could still race with.
#include "runtime.h"

enum { WORD = 8, NEW_WORD_WORK = 8, LONGEST_RANGE = 1 << 16 };

typedef struct Access {
  struct Access *next;
  uint32_t epoch, event, site;
  uint16_t thread;
  uint8_t bytes; // a bit for each byte of the word
  uint8_t kind : 6;
  bool writes : 1, atomic : 1;
} Access;

typedef struct Excuse {
  struct Excuse *next;
  uintptr_t start;
  size_t size;
} Excuse;

static Excuse *excuses;
static Table words;
static Access *spare_accesses;

static void lengthen(Clock *clock, uint32_t length) {
  if (length <= clock->length) return;
  uint32_t rounded = 8;
  while (rounded < length) rounded *= 2;
  uint32_t *epochs = allocate_private(rounded * sizeof *epochs);
  for (uint32_t i = 0; i < clock->length; i++) epochs[i] = clock->epochs[i];
  *clock = (Clock){epochs, rounded};
}

void join_clock(Clock *into, const Clock *from) {
  if (!plan->races) return;
  lengthen(into, from->length);
  for (uint32_t i = 0; i < from->length; i++)
    if (into->epochs[i] < from->epochs[i]) into->epochs[i] = from->epochs[i];
}

void start_clock(Thread *thread) {
  lengthen(&thread->clock, thread->id + 1);
  thread->clock.epochs[thread->id] = 1;
}

void acquire(const Clock *clock) { join_clock(&self->clock, clock); }

// Whoever acquires the clock must also see the stores that it covers.
void release(Clock *clock) {
  drain_stores();
  join_clock(clock, &self->clock);
  self->clock.epochs[self->id]++;
}

static bool happened_before(const Access *access) {
  return access->thread < self->clock.length && access->epoch <= self->clock.epochs[access->thread];
}

static bool conflict(const Access *a, const Access *b) {
  return (a->bytes & b->bytes) && (a->writes || b->writes) && !(a->atomic && b->atomic);
}

// Whether anything that races with the earlier access would race with the later one too.
static bool supersedes(const Access *later, const Access *earlier) {
  return !(earlier->bytes & ~later->bytes) && later->writes >= earlier->writes &&
         later->atomic <= earlier->atomic;
}

void excuse_races(const volatile void *address, size_t size) {
  Excuse *excuse = allocate_private(sizeof *excuse);
  *excuse = (Excuse){excuses, (uintptr_t)address, size};
  excuses = excuse;
}

static bool is_excused(uintptr_t word, uint8_t bytes) {
  for (const Excuse *excuse = excuses; excuse; excuse = excuse->next)
    for (int i = 0; i < WORD; i++)
      if (word + i - excuse->start < excuse->size) bytes &= ~(1 << i);
  return !bytes;
}

static _Noreturn void report_race(const Access *earlier, const Access *later, uintptr_t word) {
  const char *address = (const char *)word + __builtin_ctz(earlier->bytes & later->bytes);
  Calls at = {{earlier->site}};
  Event *fact = record_fact(FACT_RACE, threads[earlier->thread], &at, OBJECT_NONE, address);
  fact->value = earlier->event;
  fact->other = earlier->kind;
  // Other memory moves between processes, so there the code stands for the variable.
  bool fixed = in_program(word) || is_placed(word);
  end_run(ENDED_RACE, fixed ? (uintptr_t)address : earlier->site, "data race");
}

static void check_word(uintptr_t word, const Access *access) {
  // Whatever a lone thread does happens before the threads that it creates later, and the heap
  // itself catches any use after a free.
  bool remember = live_count > 1 && access->kind != EVENT_FREE;
  if (!remember && !table_has(&words, word)) return;
  Access **first = (Access **)table_entry(&words, word);
  if (!*first) outcome->work += NEW_WORD_WORK;
  for (Access **link = first; *link;) {
    Access *earlier = *link;
    bool ordered = happened_before(earlier);
    if (!ordered && conflict(earlier, access) && !is_excused(word, earlier->bytes & access->bytes))
      report_race(earlier, access, word);
    if (remember && ordered && supersedes(access, earlier)) {
      *link = earlier->next;
      earlier->next = spare_accesses;
      spare_accesses = earlier;
    } else {
      link = &earlier->next;
    }
  }
  if (!remember) return;
  Access *kept = spare_accesses ? spare_accesses : allocate_private(sizeof *kept);
  spare_accesses = kept->next;
  *kept = *access;
  kept->next = *first;
  *first = kept;
}

// The access is the latest event.
void check_race(EventKind kind, const void *address, size_t size, bool atomic) {
  if (!plan->races || outcome->threads == 1 || self->ignoring || (uintptr_t)address < WORD) return;
  Access access = {
      .epoch = self->clock.epochs[self->id],
      .event = outcome->event_count - 1,
      .site = in_program(self->caller) ? self->caller : 0,
      .thread = self->id,
      .kind = kind,
      .writes = kind != EVENT_READ && kind != EVENT_USE,
      .atomic = atomic,
  };
  uintptr_t start = (uintptr_t)address, end = start + (size < LONGEST_RANGE ? size : LONGEST_RANGE);
  for (uintptr_t word = start & -WORD; word < end; word += WORD) {
    access.bytes = 0xff;
    if (word < start) access.bytes &= 0xff << (start - word);
    if (end < word + WORD) access.bytes &= 0xff >> (word + WORD - end);
    check_word(word, &access);
  }
}
