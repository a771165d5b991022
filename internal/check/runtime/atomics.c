// The hooks that stand in for atomic operations and fences. One thread runs at a time, so plain
// loads and stores do the work.
#include "runtime.h"

// Compilers put hints in an order's high bits.
static int plain_order(int order) { return order & 0xff; }

static bool acquires(int order) {
  return plain_order(order) != __ATOMIC_RELAXED && plain_order(order) != __ATOMIC_RELEASE;
}

static bool releases(int order) { return plain_order(order) >= __ATOMIC_RELEASE; }

static void synchronise_load(const void *address, int order) {
  if (!acquires(order)) outcome->notes |= NOTE_UNSYNCHRONISED;
  if (plan->races)
    join_clock(acquires(order) ? &self->clock : &self->observed, &object_at(address)->clock);
}

// A store adds to the variable's clock instead of replacing it, because a reader may still get an
// older value. That can hide a race, but never invents one.
static void synchronise_store(const void *address, int order) {
  if (!releases(order)) outcome->notes |= NOTE_UNSYNCHRONISED;
  if (releases(order))
    release(&object_at(address)->clock);
  else if (plan->races)
    join_clock(&object_at(address)->clock, &self->fenced);
}

static Event *note(EventKind kind, const void *address, size_t size, uint64_t value) {
  uint32_t flags = FLAG_ATOMIC | (size > 8 ? FLAG_NO_VALUE : 0);
  if (kind != EVENT_WRITE) flags |= staleness(address, size);
  Event *event = record_access(kind, address, size, flags);
  set_value(event, value);
  touch(kind == EVENT_READ ? TOUCH_READ : TOUCH_WRITE, address, size);
  if (guided) note_move(MOVE_REPEATABLE);
  if (kind != EVENT_WRITE) note_poll(POLL_READ, OBJECT_NONE, address, size);
  check_alive(address);
  check_race(kind, address, size, true);
  observe(address, value_at(address, size));
  return event;
}

static Event *note_load(const void *address, size_t size, int order) {
  synchronise_load(address, order);
  return note(EVENT_READ, address, size, value_at(address, size));
}

static void note_written(const void *address, size_t size, uint64_t value) {
  bool changes = value != value_at(address, size);
  if (changes) announce_change(address);
  if (changes || size > sizeof value) note_change(address, size);
}

static uint64_t hash_of(const void *address, __uint128_t operand, int order) {
  return mix(mix(mix((uintptr_t)address + order) + (uint64_t)operand) + (uint64_t)(operand >> 64));
}

static bool begin(uintptr_t caller, uint64_t arguments) {
  return enter("", caller) && (describe(arguments), true);
}

static void before_store(void *address, size_t size, uint64_t value, int order) {
  step(address, true);
  if (releases(order)) drain_stores();
  Event *event = note(EVENT_WRITE, address, size, value);
  synchronise_store(address, order);
  if (plain_order(order) != __ATOMIC_SEQ_CST) event->flags |= buffer_store(address, size, true);
  note_written(address, size, value);
}

static void before_update(void *address, size_t size, int order) {
  step(address, true);
  if (releases(order)) drain_stores();
  drain_stores_at(address, size);
}

static void note_update(void *address, size_t size, uint64_t value, int order) {
  uint64_t old = value_at(address, size);
  synchronise_load(address, order);
  note(EVENT_UPDATE, address, size, value)->other = old;
  synchronise_store(address, order);
  note_written(address, size, value);
}

#define HOOK(bits, name) __tsan_atomic##bits##_##name

#define UPDATE(bits, Type, name, expression)                                                       \
  EXPORT Type HOOK(bits, name)(Type * address, Type operand, int order) {                          \
    if (begin(CALL_SITE, hash_of(address, operand, order)))                                        \
      before_update(address, sizeof(Type), order);                                                 \
    Type old = *address, value = expression;                                                       \
    if (self) note_update(address, sizeof(Type), value, order);                                    \
    *address = value;                                                                              \
    return old;                                                                                    \
  }

#define ATOMICS(bits, Type)                                                                        \
  EXPORT Type HOOK(bits, load)(const Type *address, int order) {                                   \
    if (begin(CALL_SITE, hash_of(address, 0, order))) {                                            \
      step(address, false);                                                                        \
      note_load(address, sizeof(Type), order);                                                     \
    }                                                                                              \
    return *address;                                                                               \
  }                                                                                                \
  EXPORT void HOOK(bits, store)(Type * address, Type value, int order) {                           \
    if (begin(CALL_SITE, hash_of(address, value, order)))                                          \
      before_store(address, sizeof(Type), value, order);                                           \
    *address = value;                                                                              \
  }                                                                                                \
  UPDATE(bits, Type, exchange, operand)                                                            \
  UPDATE(bits, Type, fetch_add, old + operand)                                                     \
  UPDATE(bits, Type, fetch_sub, old - operand)                                                     \
  UPDATE(bits, Type, fetch_and, (old & operand))                                                   \
  UPDATE(bits, Type, fetch_or, old | operand)                                                      \
  UPDATE(bits, Type, fetch_xor, old ^ operand)                                                     \
  UPDATE(bits, Type, fetch_nand, ~(old & operand))                                                 \
  static bool compare##bits(uintptr_t caller, Type *address, Type *expected, Type value,           \
                            int order, int failure_order, bool weak) {                             \
    uint64_t wish = mix(hash_of(expected, *expected, failure_order));                              \
    if (begin(caller, hash_of(address, value, order) + wish))                                      \
      before_update(address, sizeof(Type), order);                                                 \
    touch(TOUCH_WRITE, expected, sizeof(Type));                                                    \
    bool spurious = self && weak && *address == *expected && decide(DECIDE_SPURIOUS);              \
    if (spurious || *address != *expected) {                                                       \
      if (self)                                                                                    \
        note_load(address, sizeof(Type), failure_order)->flags |= spurious * FLAG_SPURIOUS;        \
      if (spurious) note_progress();                                                               \
      if (self && !spurious) note_change(expected, sizeof(Type));                                  \
      *expected = *address;                                                                        \
      return false;                                                                                \
    }                                                                                              \
    if (self) note_update(address, sizeof(Type), value, order);                                    \
    *address = value;                                                                              \
    return true;                                                                                   \
  }                                                                                                \
  EXPORT int HOOK(bits, compare_exchange_strong)(Type * address, Type * expected, Type value,      \
                                                 int order, int failure_order) {                   \
    return compare##bits(CALL_SITE, address, expected, value, order, failure_order, false);        \
  }                                                                                                \
  EXPORT int HOOK(bits, compare_exchange_weak)(Type * address, Type * expected, Type value,        \
                                               int order, int failure_order) {                     \
    return compare##bits(CALL_SITE, address, expected, value, order, failure_order, true);         \
  }                                                                                                \
  EXPORT Type HOOK(bits, compare_exchange_val)(Type * address, Type expected, Type value,          \
                                               int order, int failure_order) {                     \
    compare##bits(CALL_SITE, address, &expected, value, order, failure_order, false);              \
    return expected;                                                                               \
  }

ATOMICS(8, uint8_t)
ATOMICS(16, uint16_t)
ATOMICS(32, uint32_t)
ATOMICS(64, uint64_t)
ATOMICS(128, __uint128_t)

EXPORT void __tsan_atomic_thread_fence(int order) {
  if (!begin(CALL_SITE, order)) return;
  step(NULL, false);
  if (acquires(order)) acquire(&self->observed);
  if (releases(order)) release(&self->fenced);
  record(EVENT_FENCE, OBJECT_NONE, NULL, 0);
}

EXPORT void __tsan_atomic_signal_fence(int order) { (void)order; }
