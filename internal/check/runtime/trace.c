// Records what a run does, for the command to explain. Tracing must change nothing that the program
// or the scheduler can see.
#include <execinfo.h>
#include <string.h>

#include "runtime.h"

enum { LIBRARY_FRAMES = 16 };

static Event discarded;

// Takes the slow way, which sees through libraries and signal handlers.
static Calls unwind(void) {
  void *addresses[EVENT_FRAMES + LIBRARY_FRAMES];
  Thread *thread = self;
  self = NULL; // the unwinder calls pthread_once
  int depth = backtrace(addresses, sizeof addresses / sizeof *addresses);
  self = thread;
  Calls calls = {0};
  for (int i = 0, kept = 0; i < depth && kept < EVENT_FRAMES; i++)
    if (in_program((uintptr_t)addresses[i])) calls.frames[kept++] = (uintptr_t)addresses[i];
  return calls;
}

Calls current_calls(void) {
  Calls calls = {0};
  if (!plan->trace || !self || !self->caller) return calls;
  if (!in_program(self->caller) || self->depth > MAX_FRAMES) return unwind();
  int kept = 0;
  calls.frames[kept++] = self->caller;
  for (uint32_t i = self->depth; i-- > 0 && kept < EVENT_FRAMES;)
    if (in_program(self->frames[i].return_address))
      calls.frames[kept++] = self->frames[i].return_address;
  return calls;
}

Calls calls_of(const Event *event) {
  Calls calls = {0};
  if (plan->trace) memcpy(calls.frames, event->frames, sizeof calls.frames);
  return calls;
}

// Locals lie below the frame pointer on x86-64, and above it on arm64.
static bool in_frame(const Thread *thread, uint32_t index, uintptr_t address) {
#if defined(__aarch64__)
  return address >= thread->frames[index].pointer &&
         (index == 0 || address < thread->frames[index - 1].pointer);
#else
  return address < thread->frames[index].pointer;
#endif
}

static void locate_on_stack(const Thread *thread, Place *place) {
  place->region = REGION_STACK;
  place->owner = thread->id;
  uintptr_t code = thread->depth <= MAX_FRAMES ? thread->caller : 0;
  if (!in_program(code)) code = thread->state == BLOCKED ? thread->waits_at.frames[0] : 0;
  uint32_t depth = known_depth(thread);
  if (thread->state == FINISHED) depth = thread->last_depth, code = thread->last_site;
  for (uint32_t i = depth; i-- > 0; code = thread->frames[i].return_address)
    if (in_frame(thread, i, place->address)) {
      place->base = thread->frames[i].pointer;
      place->origin = in_program(code) ? code : 0;
      return;
    }
}

Place locate_in(const Process *process, const void *address) {
  Place place = {.address = (uintptr_t)address};
  if (in_program(place.address)) place.region = REGION_STATIC;
  if (!place.region && address && !locate_named(address, &place) &&
      !locate_in_heap(address, &place))
    for (uint32_t i = 0; i < outcome->threads; i++)
      if (on_stack_of(threads[i], address) && (!place.region || threads[i]->process == process))
        locate_on_stack(threads[i], &place);
  place.process = is_shared(place.address) ? 0 : process->number;
  return place;
}

Event *record_fact(EventKind kind, const Thread *thread, const Calls *at, ObjectKind object,
                   const void *address) {
  if (!plan->trace) return &discarded;
  Event *event = &events[outcome->event_count++ % MAX_EVENTS];
  if (outcome->event_count > MAX_EVENTS)
    keep_earlier_event(event, outcome->event_count - 1 - MAX_EVENTS);
  *event = (Event){.kind = kind, .thread = thread->id, .object = object};
  event->place = locate_in(thread->process, address);
  memcpy(event->frames, at->frames, sizeof event->frames);
  return event;
}

Event *record(EventKind kind, ObjectKind object, const volatile void *address, uint64_t value) {
  if (!plan->trace || !self) return &discarded;
  Calls at = kind == EVENT_READY ? (Calls){0} : current_calls();
  Event *event = record_fact(kind, self, &at, object, (const void *)address);
  event->value = value;
  for (size_t i = 0; self->call && self->call[i] && i < sizeof event->call - 1; i++)
    event->call[i] = self->call[i];
  look_for_pointers(event);
  return event;
}

void record_thread(const Thread *thread) {
  Event *fact = record_fact(FACT_THREAD, thread, &thread->created_at, OBJECT_NONE, NULL);
  fact->other = (uintptr_t)thread->start;
  fact->flags = thread->rests ? FLAG_RESTS : 0;
}

Event *record_access(EventKind kind, const void *address, size_t size, uint32_t flags) {
  Event *event = record(kind, OBJECT_NONE, address, 0);
  event->size = size;
  event->flags = flags;
  return event;
}

void set_value(Event *event, uint64_t value) {
  event->value = value;
  if (plan->trace && event->size == sizeof(void *)) event->pointee = locate((void *)value);
}
