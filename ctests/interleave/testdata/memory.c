// The scenarios, and the primitives with them, are compiled with -fsanitize=thread but not linked
// with its library. So the compiler sends each of their memory accesses here.
#include "model.h"

#define WITHIN(address, area) ((uintptr_t)(address) - (uintptr_t) & (area) < sizeof(area))

static Thread *waiter_at(const void *address) {
  if (!WITHIN(address, world.threads)) return NULL;
  Thread *thread = &world.threads[((uintptr_t)address - (uintptr_t)world.threads) / sizeof *thread];
  return WITHIN(address, thread->waiter) ? thread : NULL;
}

void touch(const void *address) {
  if (WITHIN(address, world.objects))
    REQUIRE(!world.freed[((uintptr_t)address - (uintptr_t)world.objects) / OBJECT_SIZE],
            "touch after release: the object has been freed");
  Thread *owner = waiter_at(address);
  REQUIRE(!owner || owner->in_call, "touch after release: the waiter's call has returned");
}

// Memory that is not ours can vanish only once we have published something, so a plain access
// needs a step of its own only then.
static void plain_access(const void *address, const char *what, const void *site) {
  if (!self || !WITHIN(address, world)) return;
  Thread *owner = waiter_at(address);
  bool foreign = WITHIN(address, world.objects) || (owner && owner != self);
  if (options.fine ? foreign || owner || WITHIN(address, world.buckets) : foreign && published)
    step(what, site);
  touch(address);
}

static void await_lock(const void *lock, const void *site) {
  REQUIRE(gpx_guard.depth, "a signal handler could find its own thread in a queue");
  self->condition = WANTS_BUCKET;
  self->subject = lock;
  step("enters a queue", site);
  self->condition = RUNS;
  self->subject = NULL;
}

// Returns a bit for each, and zero for any other address.
static unsigned scheduler_lock(const void *address) {
  const Scheduler *s = &world.scheduler;
  return (address == &s->ready.lock) | (address == &s->ready.common.lock) << 1 |
         (address == &s->processors[0].queue.lock) << 2 |
         (address == &s->processors[1].queue.lock) << 3;
}

// A queue's lock is taken only when it is free, and released without a step: no other order can
// be told apart. The "lock" scenario steps through the lock's own code.
static void before_atomic(const void *address, const char *what, const void *site) {
  if (!self) return;
  if (scheduler_lock(address)) {
    if (!(self->scheduler_locks & scheduler_lock(address))) await_lock(address, site);
    self->scheduler_locks ^= scheduler_lock(address);
  } else if (!WITHIN(address, world.buckets)) {
    step(what, site);
    touch(address);
  } else if (self->holds_bucket) {
    REQUIRE(*(const uint32_t *)address, "two queues entered at once");
    self->holds_bucket = false;
  } else {
    await_lock(address, site);
    self->holds_bucket = true;
  }
}

static void before_write(const void *address, const char *what, const void *site) {
  before_atomic(address, what, site);
  if (self && !(self->holds_bucket && WITHIN(address, world.buckets))) published = true;
}

// Notes decide nothing, and would multiply the states. Unless they are the subject, an access to
// one is only checked, and a store is dropped.
static bool skips_note(const void *address, const char *what, const void *site) {
  if (options.notes || !scenario->note || !WITHIN(address, *scenario->note)) return false;
  plain_access(address, what, site);
  return true;
}

void __tsan_init(void) {}
void __tsan_atomic_signal_fence(void) {}

#define PLAIN(suffix)                                                                              \
  void __tsan_read##suffix(void *address) { plain_access(address, "reads", SITE); }                \
  void __tsan_write##suffix(void *address) { plain_access(address, "writes", SITE); }

PLAIN(1)
PLAIN(2)
PLAIN(4)
PLAIN(8)
PLAIN(16)
PLAIN(_range)

#define UPDATE(bits, name, what, result)                                                           \
  uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *word, uint##bits##_t operand) {      \
    if (skips_note(word, what, SITE)) return 0;                                                    \
    before_write(word, what, SITE);                                                                \
    uint##bits##_t old = *word;                                                                    \
    *word = result;                                                                                \
    return old;                                                                                    \
  }

#define ATOMIC(bits)                                                                               \
  uint##bits##_t __tsan_atomic##bits##_load(uint##bits##_t *word) {                                \
    if (skips_note(word, "loads", SITE)) return 0;                                                 \
    if (!WITHIN(word, world.buckets)) before_atomic(word, "loads", SITE);                          \
    return *word;                                                                                  \
  }                                                                                                \
  bool __tsan_atomic##bits##_compare_exchange_strong(                                              \
      uint##bits##_t *word, uint##bits##_t *expected, uint##bits##_t desired) {                    \
    before_write(word, "compares and swaps", SITE);                                                \
    bool equal = *word == *expected;                                                               \
    if (equal) *word = desired;                                                                    \
    return equal;                                                                                  \
  }                                                                                                \
  UPDATE(bits, store, "stores", operand)                                                           \
  UPDATE(bits, exchange, "swaps", operand)                                                         \
  UPDATE(bits, fetch_add, "adds", old + operand)                                                   \
  UPDATE(bits, fetch_sub, "subtracts", old - operand)                                              \
  UPDATE(bits, fetch_and, "clears bits", (old & operand))                                          \
  UPDATE(bits, fetch_or, "sets bits", old | operand)

ATOMIC(32)
ATOMIC(64)
