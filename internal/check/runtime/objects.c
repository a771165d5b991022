// What the checker knows about each synchronisation object, beyond the object's own bytes.
#include "runtime.h"

static Table objects;
static Use *spare_uses;

Object *object_at(const void *address) {
  void **object = table_entry(&objects, (uintptr_t)address + 1);
  if (!*object) *object = allocate_private(sizeof(Object));
  return *object;
}

static Object *begin_call(EventKind event, ObjectKind kind, const void *address) {
  step(address, true);
  drain_stores(); // POSIX says that these calls synchronise memory
  record(event, kind, address, 0);
  check_not_freed(address);
  check_race(event, address, 1, event == EVENT_USE);
  observe(address, value_at(address, sizeof(uint32_t)));
  return object_at(address);
}

// Lets other threads run before a call on the object.
Object *use_object(ObjectKind kind, const volatile void *address) {
  return begin_call(EVENT_USE, kind, (const void *)address);
}

Object *initialise_object(ObjectKind kind, const volatile void *address) {
  Object *object = begin_call(EVENT_INITIALISE, kind, (const void *)address);
  if (waiters_on(address)) misuse(kind, address, "it is initialised while a thread waits for it");
  for (Use *use = object->holders; use; use = use->next) use->thread->locks_held--;
  *object = (Object){0};
  return object;
}

uint32_t waiters_on(const volatile void *address) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < live_count; i++)
    count += live[i]->state == BLOCKED && wait_of(live[i]).object == address;
  return count;
}

Use *held_by(const Object *object, const Thread *thread) {
  Use *use = object->holders;
  while (use && use->thread != thread) use = use->next;
  return use;
}

// Readers synchronise with writers, but not with each other.
void note_held(ObjectKind kind, const volatile void *address, bool reading) {
  Object *object = object_at((const void *)address);
  acquire(&object->clock);
  if (!reading) acquire(&object->second);
  Event *event = record(EVENT_LOCK, kind, address, 0);
  event->flags = reading ? FLAG_READING : 0;
  Use *use = spare_uses ? spare_uses : allocate_private(sizeof *use);
  spare_uses = use->next;
  *use = (Use){object->holders, self, reading, calls_of(event)};
  object->holders = use;
  self->locks_held++;
}

Event *note_released(ObjectKind kind, const volatile void *address, Use *use) {
  Object *object = object_at((const void *)address);
  release(use->reading ? &object->second : &object->clock);
  announce_change((const void *)address);
  Use **link = &object->holders;
  while (*link != use) link = &(*link)->next;
  *link = use->next;
  use->next = spare_uses;
  spare_uses = use;
  use->thread->locks_held--;
  return record(EVENT_UNLOCK, kind, address, use->thread->id);
}

void note_last_use(Object *object, const Event *event) {
  object->last = (Use){.thread = self, .at = calls_of(event)};
}

int note_refusal(ObjectKind kind, const volatile void *address, int error) {
  record(EVENT_REFUSED, kind, address, error)->flags =
      error == ETIMEDOUT && self->woke_early ? FLAG_EARLY : 0;
  return error;
}

int after_lock(ObjectKind kind, const volatile void *lock, bool reading, int result) {
  if (!self) return result;
  if (result != 0 && result != EOWNERDEAD) return note_refusal(kind, lock, result);
  note_held(kind, lock, reading);
  return result;
}

// Comes before a signal, and returns whether anyone waits for it.
bool note_signal(const void *condition, bool everyone) {
  uint32_t waiters = waiters_on(condition);
  Event *event =
      record(EVENT_SIGNAL, OBJECT_CONDITION, condition, everyone ? waiters : waiters > 0);
  event->flags = everyone ? FLAG_BROADCAST : 0;
  if (!waiters) note_last_use(object_at(condition), event);
  return waiters;
}

// Comes after a signal, which moves waiters to the queue of their lock without waking them.
void note_requeued(const void *condition) {
  for (uint32_t i = 0; plan->trace && i < live_count; i++) {
    Thread *thread = live[i];
    Wait wait = wait_of(thread);
    if (thread->state != BLOCKED || thread->wait.object != condition || wait.object == condition)
      continue;
    thread->wait = wait;
    record_fact(EVENT_REQUEUE, thread, &thread->waits_at, wait.kind, wait.object);
  }
}
