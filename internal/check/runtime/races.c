// Finds data races by happens-before: vector clocks for threads and objects, and for each word of
// memory the accesses that a later one could still race with.
#include "runtime.h"

enum { WORD = 8, NEW_WORD_WORK = 8, LONGEST_RANGE = 1 << 16 };

typedef struct Access {
  struct Access *next;
  uint32_t epoch, event, site;
  uint16_t thread;
  uint8_t bytes; // a bit for each byte of the word
  uint8_t kind : 5;
  bool writes : 1, atomic : 1;
  bool guards : 1; // it is made by the entry or exit function of a critical section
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

void publish(Clock *clock) {
  join_clock(clock, &self->clock);
  self->clock.epochs[self->id]++;
}

// Whoever acquires the clock must also see the stores that it covers.
void release(Clock *clock) {
  drain_stores();
  publish(clock);
}

static bool covers(const Clock *clock, const Access *access) {
  return access->thread < clock->length && access->epoch <= clock->epochs[access->thread];
}

static bool conflict(const Access *a, const Access *b) {
  return (a->bytes & b->bytes) && (a->writes || b->writes) && !(a->atomic && b->atomic) &&
         !(a->guards && b->guards);
}

// Whether anything that races with the earlier access would race with the later one too.
static bool supersedes(const Access *later, const Access *earlier) {
  return !(earlier->bytes & ~later->bytes) && later->writes >= earlier->writes &&
         later->atomic <= earlier->atomic && later->guards <= earlier->guards;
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
  uintptr_t key = identity((void *)word);
  if (!remember && !table_has(&words, key)) return;
  Access **first = (Access **)table_entry(&words, key);
  if (!*first) outcome->work += NEW_WORD_WORK;
  for (Access **link = first; *link;) {
    Access *earlier = *link;
    bool ordered = covers(&self->clock, earlier);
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
  if (outcome->notes & NOTE_OVERLAPPED) return; // races are only to be expected
  Access access = {
      .epoch = self->clock.epochs[self->id],
      .event = outcome->event_count - 1,
      .site = in_program(self->caller) ? self->caller : 0,
      .thread = self->id,
      .kind = kind,
      .writes = kind != EVENT_READ && kind != EVENT_USE,
      .atomic = atomic,
      .guards = self->section == ASKING || self->section == LEAVING,
  };
  uintptr_t start = (uintptr_t)address, end = start + (size < LONGEST_RANGE ? size : LONGEST_RANGE);
  for (uintptr_t word = start & -WORD; word < end; word += WORD) {
    access.bytes = 0xff;
    if (word < start) access.bytes &= 0xff << (start - word);
    if (end < word + WORD) access.bytes &= 0xff >> (word + WORD - end);
    check_word(word, &access);
  }
}

// Returns zero for an access that nothing can race with any more.
static uint64_t hash_knowers(const Access *access) {
  uint64_t hash = 0;
  bool known_to_all = true;
  for (uint32_t i = 0; i < live_count; i++) known_to_all &= covers(&live[i]->clock, access);
  if (known_to_all) return 0;
  for (uint32_t i = 0; i < outcome->threads; i++)
    hash = mix(hash + 8 + covers(&threads[i]->clock, access) +
               2 * covers(&threads[i]->fenced, access) + 4 * covers(&threads[i]->observed, access));
  for (const Object *object = all_objects; object; object = object->next) {
    uint64_t bits = covers(&object->clock, access) + 2 * covers(&object->second, access);
    if (bits) hash += mix(mix(identity_in(object->process, object->address)) + bits);
  }
  return hash;
}

// Takes in which accesses each clock covers, since epochs themselves never repeat.
void digest_races(Digest *digest) {
  Digest sum = {0};
  uintptr_t word;
  void *first;
  for (size_t cursor = 0; table_next(&words, &cursor, &word, &first);)
    for (const Access *access = first; access; access = access->next) {
      Digest one = {word, hash_knowers(access)};
      outcome->library_work++;
      if (!one.b) continue;
      absorb(&one, one.b + (access->thread << 11 | access->bytes << 3 | access->writes << 2 |
                            access->atomic << 1 | access->guards));
      sum = (Digest){sum.a + one.a, sum.b + one.b};
    }
  absorb_bytes(digest, &sum, sizeof sum);
}
