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
  if (value == pending.before && pending.delayed && drop_silent_store())
    pending.event->flags &= ~FLAG_DELAYED;
  if (value != pending.before && !pending.delayed) announce_change(address);
}

// What a thread's own stack held before may be left over from our hooks, and differ between runs.
static uint64_t overwritten(const void *address, size_t size) {
  return on_stack_of(self, address) ? 0 : value_at(address, size);
}

static void read_scalar(const void *address, size_t size) {
  step(address, false);
  uint64_t value = value_at(address, size);
  set_value(record_access(EVENT_READ, address, size, staleness(address, size)), value);
  check_not_freed(address);
  check_race(EVENT_READ, address, size, false);
  observe(address, value);
}

static void write_scalar(void *address, size_t size) {
  step(address, true);
  uint64_t before = value_at(address, size);
  Event *event = record_access(EVENT_WRITE, address, size, FLAG_NO_VALUE);
  check_not_freed(address);
  check_race(EVENT_WRITE, address, size, false);
  observe(address, overwritten(address, size));
  uint32_t flags = buffer_store(address, size);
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
  check_not_freed(address);
  check_race(kind, address, size, false);
  if (writes) announce_change(address);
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
  step(address, writes);
  access_range(address, size, writes);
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
    self->frames[self->depth] = (Frame){return_address, pointer, path};
  }
  self->depth++;
}

EXPORT int __tsan_func_exit(void) {
  if (!self) return 0;
  finish_write();
  if (self->depth > 0) self->depth--;
  return 0;
}
