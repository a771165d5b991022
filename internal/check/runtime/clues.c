// Notes what the events alone do not tell: where local variables point, what named semaphores are
// called, and how each object was last used before the oldest event in the ring.
//
// All of it lives in the shared memory, so that tracing moves nothing that the program can see.
#include <string.h>

#include "runtime.h"

enum { FRAMES_SEARCHED = 8, WORDS_SEARCHED = 2048, PROBES = 32, NEAR = 1 << 20 };

static Clues *clues(void) { return &shared_memory->clues; }

// Forgets now and then, so that what still matters is noted again before its ring loses it.
static bool is_new(uint64_t a, uint64_t b, uint64_t c) {
  uint64_t age = clues()->pointer_count / (MAX_POINTERS / 2);
  uint64_t key = mix(mix(mix(a + age) + b) + c), *seen = &clues()->seen[key % MAX_POINTERS];
  if (*seen == key) return false;
  *seen = key;
  return true;
}

static void note_pointer(Place slot, Place target) {
  if (is_new(slot.address, target.address, slot.origin))
    clues()->pointers[clues()->pointer_count++ % MAX_POINTERS] = (Pointer){slot, target};
}

static Place in_frame_of_self(uint32_t index, uintptr_t address) {
  uintptr_t code = index + 1 < self->depth ? self->frames[index + 1].return_address : self->caller;
  return (Place){.address = address,
                 .base = self->frames[index].pointer,
                 .region = REGION_STACK,
                 .owner = self->id,
                 .origin = in_program(code) ? code : 0};
}

static Extent locals_of(uint32_t index) {
  uintptr_t pointer = self->frames[index].pointer, most = WORDS_SEARCHED * sizeof(void *);
#if defined(__aarch64__)
  uintptr_t end = index ? self->frames[index - 1].pointer : self->stack_high;
  return (Extent){pointer, end - pointer < most ? end : pointer + most};
#else
  uintptr_t callee = (uintptr_t)__builtin_frame_address(0);
  if (index + 1 < self->depth) callee = self->frames[index + 1].pointer;
  for (uintptr_t next; (next = *(uintptr_t *)callee) > callee && next < pointer;) callee = next;
  return (Extent){pointer - callee < most ? callee : pointer - most, pointer};
#endif
}

// The debug information will say which of these words are pointers.
static void search_frame(uint32_t index, const Place *used) {
  if (!on_stack_of(self, (void *)self->frames[index].pointer)) return;
  Extent locals = locals_of(index);
  for (uintptr_t slot = locals.start; slot < locals.end; slot += sizeof(void *)) {
    uintptr_t word = *(uintptr_t *)slot;
    if (word < NEAR || in_program(word)) continue;
    Place target = locate((void *)word);
    if (target.region || (!used->region && used->address - word < NEAR))
      note_pointer(in_frame_of_self(index, slot), target);
  }
}

// A structure that is passed by value lies in the caller's frame, but only the callee names it.
static void note_argument(const Place *used) {
  for (uint32_t i = 1; i < self->depth; i++)
    if (self->frames[i - 1].pointer == used->base &&
        used->address - self->frames[i].pointer < WORDS_SEARCHED)
      note_pointer(in_frame_of_self(i, used->address), (Place){0});
}

void look_for_pointers(const Event *event) {
  const Place *used = &event->place;
  bool needs_name = used->address && used->region != REGION_STATIC;
  if ((!needs_name && event->kind != EVENT_CREATE) || self->depth > MAX_FRAMES) return;
  if (used->region == REGION_STACK && used->owner == self->id) note_argument(used);
  if (!is_new(self->caller, used->region ? used->base : used->address, self->id)) return;
  for (uint32_t i = self->depth; i-- > 0 && self->depth - i <= FRAMES_SEARCHED;)
    search_frame(i, used);
}

void note_semaphore_name(const void *semaphore, const char *name) {
  if (!plan->trace) return;
  SemaphoreName *entry = &clues()->names[clues()->name_count++ % MAX_NAMES];
  entry->address = (uintptr_t)semaphore;
  strncpy(entry->name, name, sizeof entry->name - 1);
}

static bool is_same_use(const Event *a, const Event *b) {
  return a->kind == b->kind && a->thread == b->thread && a->place.address == b->place.address &&
         a->flags == b->flags && strcmp(a->call, b->call) == 0;
}

// In a full table a free makes room first, since programs free far more blocks than they lock.
static uint64_t worth(const EarlierEvent *kept) {
  return kept->number + (kept->event.kind == EVENT_FREE ? 0 : UINT64_C(1) << 62);
}

void keep_earlier_event(const Event *event, uint64_t number) {
  if (event->kind <= EVENT_UPDATE && !(event->flags & FLAG_SPURIOUS)) return;
  uint64_t home = mix(mix(event->place.address + event->kind) + event->thread);
  EarlierEvent *chosen = NULL;
  for (uint64_t i = home; i != home + PROBES; i++) {
    EarlierEvent *kept = &clues()->earlier[i % MAX_EARLIER_EVENTS];
    bool fits = !kept->number || is_same_use(&kept->event, event);
    if (fits || !chosen || worth(kept) < worth(chosen)) chosen = kept;
    if (fits) break;
  }
  *chosen = (EarlierEvent){number + 1, *event};
}
