// The hooks that -fsanitize=thread calls before each plain access, and around each function.
#include "runtime.h"

// A write's hook comes before the write, so its value is known only at the next hook.
static struct {
  const void *address;
  size_t size;
  uint64_t before;
  Event *event;
  bool delayed;
} pending;

// To copy a structure, the program announces the write, then the read, and only then does both.
static THREAD_LOCAL struct {
  const void *address;
  size_t size;
  uint32_t point;
  uintptr_t site;
} announced;
static bool may_be_copying;

static void note_announced(const void *address, size_t size) {
  announced = (__typeof__(announced)){address, size, self->point, self->caller};
}

static void step_to_read(const void *address, size_t size) {
  enum { LONGEST_GAP = 64 }; // in bytes of code
  bool copies = announced.point == self->point && announced.size == size &&
                self->caller - announced.site < LONGEST_GAP;
  may_be_copying = copies;
  finish_write();
  may_be_copying = false;
  step(address, false);
  if (copies && announced.size) touch(TOUCH_WRITE, announced.address, size);
}

void check_alive(const void *address) {
  check_not_freed(address);
  if (any_thread_ended || guided) check_stack_is_alive(address);
}

uint64_t value_at(const volatile void *address, size_t size) {
  typedef struct __attribute__((packed)) {
    union {
      uint8_t one;
      uint16_t two;
      uint32_t four;
      uint64_t eight;
    };
  } Unaligned;
  const volatile Unaligned *bytes = address;
  return size >= 8 ? bytes->eight : size >= 4 ? bytes->four : size >= 2 ? bytes->two : bytes->one;
}

void finish_write(void) {
  const void *address = pending.address;
  if (!address) return;
  pending.address = NULL;
  uint64_t value = value_at(address, pending.size);
  pending.event->flags &= ~FLAG_NO_VALUE;
  set_value(pending.event, value);
  bool may_be_unmade = value == pending.before && (may_be_copying || plan->legacy);
  if (may_be_unmade && pending.delayed && drop_silent_store()) {
    pending.event->flags &= ~FLAG_DELAYED;
    note_unmodelled("has a store that could be buffered, and looks like a copy of a structure");
  }
  if (value != pending.before && !pending.delayed) announce_change(address);
  if (value != pending.before) {
    note_change(address, pending.size);
    announced.size = 0;
  }
  if (value == 0) note_zeroed(address, pending.size);
}

// What a thread's own stack held before may be left over from our hooks, and differ between runs.
static uint64_t overwritten(const void *address, size_t size) {
  return on_stack_of(self, address) ? 0 : value_at(address, size);
}

static void read_scalar(const void *address, size_t size) {
  describe((uintptr_t)address);
  step_to_read(address, size);
  touch(TOUCH_READ, address, size);
  note_poll(POLL_READ, OBJECT_NONE, address, size);
  uint64_t value = value_at(address, size);
  set_value(record_access(EVENT_READ, address, size, staleness(address, size)), value);
  check_alive(address);
  check_race(EVENT_READ, address, size, false);
  observe(address, value);
}

static void write_scalar(void *address, size_t size) {
  describe((uintptr_t)address);
  step(address, true);
  touch(TOUCH_WRITE, address, size);
  note_announced(address, size);
  uint64_t before = value_at(address, size);
  Event *event = record_access(EVENT_WRITE, address, size, FLAG_NO_VALUE);
  check_alive(address);
  check_race(EVENT_WRITE, address, size, false);
  observe(address, overwritten(address, size));
  uint32_t flags = buffer_store(address, size, false);
  event->flags |= flags;
  pending = (__typeof__(pending)){address, size, before, event, flags & FLAG_DELAYED};
}

// Does not take a step, since one call may access several ranges at once. A write may be reported
// once it is done, if the thread's delayed stores there were drained before it.
void access_range(const void *address, size_t size, bool writes) {
  if (size == 0 || (!writes && (uintptr_t)address - program_start < constants_size)) return;
  EventKind kind = writes ? EVENT_WRITE : EVENT_READ;
  count_work(size / 64);
  if (writes) drain_stores_at(address, size);
  record_access(kind, address, size, FLAG_NO_VALUE);
  touch(writes ? TOUCH_WRITE : TOUCH_READ, address, size);
  check_alive(address);
  check_race(kind, address, size, false);
  if (writes) {
    announce_change(address);
    note_change(address, size);
    note_zeroed(address, size); // for all we know
  } else {
    note_poll(POLL_READ, OBJECT_NONE, address, size);
  }
  observe(address, writes ? overwritten(address, size) : value_at(address, size));
}

#define SCALAR_HOOKS(prefix, size)                                                                 \
  EXPORT void prefix##read##size(void *address) {                                                  \
    if (enter("", CALL_SITE)) read_scalar(address, size);                                          \
  }                                                                                                \
  EXPORT void prefix##write##size(void *address) {                                                 \
    if (enter("", CALL_SITE)) write_scalar(address, size);                                         \
  }
SCALAR_HOOKS(__tsan_, 1)
SCALAR_HOOKS(__tsan_, 2)
SCALAR_HOOKS(__tsan_, 4)
SCALAR_HOOKS(__tsan_, 8)
SCALAR_HOOKS(__tsan_unaligned_, 2)
SCALAR_HOOKS(__tsan_unaligned_, 4)
SCALAR_HOOKS(__tsan_unaligned_, 8)

static void step_and_access(uintptr_t caller, const void *address, size_t size, bool writes) {
  if (!enter("", caller)) return;
  describe((uintptr_t)address + mix(size));
  if (writes)
    step(address, true);
  else
    step_to_read(address, size);
  access_range(address, size, writes);
  if (writes) note_announced(address, size);
}

EXPORT void __tsan_read16(void *address) { step_and_access(CALL_SITE, address, 16, false); }
EXPORT void __tsan_write16(void *address) { step_and_access(CALL_SITE, address, 16, true); }
EXPORT void __tsan_unaligned_read16(void *) __attribute__((alias("__tsan_read16")));
EXPORT void __tsan_unaligned_write16(void *) __attribute__((alias("__tsan_write16")));

EXPORT void __tsan_read_range(void *address, size_t size) {
  step_and_access(CALL_SITE, address, size, false);
}

EXPORT void __tsan_write_range(void *address, size_t size) {
  step_and_access(CALL_SITE, address, size, true);
}

EXPORT void __tsan_vptr_read(void **address) {
  if (enter("", CALL_SITE)) read_scalar(address, sizeof *address);
}

// A destructor stores the table that the object already has, while threads that it has yet to join
// may still be using it.
EXPORT void __tsan_vptr_update(void **address, void *table) {
  if (*address != table && enter("", CALL_SITE)) write_scalar(address, sizeof *address);
}

EXPORT void __tsan_init(void) {}

EXPORT void __tsan_func_entry(uintptr_t return_address) {
  if (!self) return;
  uintptr_t pointer = *(uintptr_t *)__builtin_frame_address(0);
  // A longjmp leaves functions without saying so.
  while (self->depth > 0 && self->depth <= MAX_FRAMES &&
         self->frames[self->depth - 1].pointer <= pointer)
    self->depth--;
  if (self->depth < MAX_FRAMES) {
    uint64_t path = self->depth ? self->frames[self->depth - 1].path : 0;
    path = mix(path + (in_program(return_address) ? return_address : 0));
    bool has_record =
        on_stack_of(self, (void *)pointer) && ((uintptr_t *)pointer)[1] == return_address;
    self->frames[self->depth] = (Frame){return_address, pointer, path, has_record};
  }
  self->depth++;
  note_loop_event(VALUES_PASSED);
  if (judges_sections()) begin_function(CALL_SITE);
}

EXPORT int __tsan_func_exit(void) {
  if (!self) return 0;
  finish_write();
  if (self->depth == 0) return 0;
  uintptr_t pointer = *(uintptr_t *)__builtin_frame_address(0);
  if (!plan->legacy && self->depth <= MAX_FRAMES) check_return(pointer, CALL_SITE);
  if (judges_sections()) end_function(CALL_SITE);
  if (guided) leave_frames((uintptr_t)__builtin_frame_address(0), self->depth - 1);
  if (--self->depth == 0 && !self->exiting) self->last_depth = 1, self->last_site = CALL_SITE;
  return 0;
}
