// What the checker knows about each synchronisation object, beyond the object's own bytes.
#include "runtime.h"

static Table objects;
static Use *spare_uses;
Object *all_objects;

Object *object_in(Process *process, const void *address) {
  Object **object = (Object **)table_entry(&objects, identity_in(process, address) + 1);
  if (*object) return *object;
  *object = allocate_private(sizeof **object);
  **object = (Object){.next = all_objects, .address = address, .process = process};
  return all_objects = *object;
}

// A child's private objects begin as its parent's are. Its one thread holds what the caller does.
void copy_objects(Process *child, Thread *thread) {
  for (Object *object = all_objects; object; object = object->next) {
    if (!object->kind || object->process != current_process ||
        is_shared((uintptr_t)object->address))
      continue;
    Object *copy = object_in(child, object->address);
    copy->kind = object->kind;
    copy->stamp = object->stamp;
    copy->initial = object->initial;
    copy->destroyed = object->destroyed;
    copy->forked = object->forked = true;
    object->user = NULL;
    for (const Use *use = object->holders; use; use = use->next) {
      Use *held = allocate_private(sizeof *held);
      *held =
          (Use){copy->holders, use->thread == self ? thread : use->thread, use->reading, use->at};
      copy->holders = held;
    }
  }
}

static Object *begin_call(EventKind event, ObjectKind kind, const void *address, TouchMode mode) {
  step(address, true);
  drain_stores(); // POSIX says that these calls synchronise memory
  if (mode != TOUCH_ACQUIRE) touch_object(mode, (Wait){kind, address, false});
  Event *use = record(event, kind, address, 0);
  check_alive(address);
  check_race(event, address, 1, event == EVENT_USE);
  observe(address, value_at(address, sizeof(uint32_t)));
  Object *object = object_at(address);
  if (kind != OBJECT_FUTEX) object->kind = kind;
  if (event != EVENT_USE || plan->legacy || kind == OBJECT_FUTEX) return object;
  use->other = birthplace(kind, address);
  check_valid(object);
  if (outcome->processes > 1) check_sharing(object);
  return object;
}

// Lets other threads run before a call on the object.
Object *use_object(ObjectKind kind, const volatile void *address) {
  return begin_call(EVENT_USE, kind, (const void *)address, TOUCH_WRITE);
}

// The same, for a call that waits without a deadline until it has the object.
Object *acquire_object(Wait wait) {
  describe((uintptr_t)wait.object);
  bool has_policy = wait.kind == OBJECT_RWLOCK &&
                    ((const prim_RWLock *)wait.object)->Policy != prim_PreferReaders;
  bool order_counts = has_policy || judges_sections();
  if (guided && !order_counts) self->wanted = wait;
  TouchMode mode = order_counts ? TOUCH_WRITE : TOUCH_ACQUIRE;
  Object *object = begin_call(EVENT_USE, wait.kind, wait.object, mode);
  if (wait.kind == OBJECT_MUTEX || wait.kind == OBJECT_SEMAPHORE)
    await_turn(wait, wait.kind == OBJECT_SEMAPHORE);
  return object;
}

Object *try_object(ObjectKind kind, const volatile void *address) {
  describe((uintptr_t)address);
  Object *object = use_object(kind, address);
  note_poll(POLL_TRY, kind, address, 0);
  return object;
}

Object *release_object(ObjectKind kind, const volatile void *address) {
  describe((uintptr_t)address);
  return begin_call(EVENT_USE, kind, (const void *)address, TOUCH_RELEASE);
}

Object *initialise_object(ObjectKind kind, const volatile void *address) {
  Object *object = begin_call(EVENT_INITIALISE, kind, (const void *)address, TOUCH_WRITE);
  if (waiters_on(address)) misuse(kind, address, "it is initialised while a thread waits for it");
  for (uint32_t i = 0; guided && i < live_count; i++)
    if (live[i]->wanted.object == address) note_unmodelled("initialises an object that is in use");
  if (unjoined && birthplace(kind, (const void *)address) == (uintptr_t)address)
    note_unmodelled("initialises an object again while threads run");
  for (Use *use = object->holders; use; use = use->next) use->thread->locks_held--;
  *object = (Object){object->next, object->address, object->process, .kind = kind};
  note_progress();
  return object;
}

bool waits_on(const Thread *thread, const volatile void *address) {
  return thread->state == BLOCKED &&
         identity_in(thread->process, wait_of(thread).object) == identity(address);
}

uint32_t waiters_on(const volatile void *address) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < live_count; i++) count += waits_on(live[i], address);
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
  self->balance += mix((uintptr_t)address);
  note_poll(POLL_TAKE, kind, address, 0);
  restamp(object);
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
  if (use->thread->process == current_process || is_shared((uintptr_t)address)) {
    use->thread->locks_held--;
    use->thread->balance -= mix((uintptr_t)address);
  }
  if (use->thread != self) {
    touch_object(TOUCH_WRITE, (Wait){kind, (const void *)address, false});
    note_progress();
  }
  note_poll(POLL_GIVE, kind, address, 0);
  pass_turn(address);
  return record(EVENT_UNLOCK, kind, address, use->thread->id);
}

void note_last_use(Object *object, const Event *event) {
  object->last = (Use){.thread = self, .at = calls_of(event)};
}

int note_refusal(ObjectKind kind, const volatile void *address, int error) {
  outcome->notes |= NOTE_UNSYNCHRONISED;
  if (error == EBUSY || error == EAGAIN) note_poll(POLL_FAILED, kind, address, 0);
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
