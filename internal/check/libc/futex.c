// Futexes, on which the C++ library builds futures, semaphores and atomic waits.
#include <limits.h>
#include <linux/futex.h>

#include "wrap.h"

long call_futex(Caller caller, uint32_t *word, int operation, uint32_t value,
                const struct timespec *time) {
  int command = operation & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET)
    return APPLY_AT(caller, ON(Notify, Futex, word), .Value = go_min_unsigned(value, INT_MAX));
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET)
    unsupported("uses a futex for more than waiting and waking");
  Operation op = {ON(Await, Futex, word), .Value = value, IS(model_SetsErrno | model_Opaque)};
  clockid_t clock = operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  if (time) op.Traits |= command == FUTEX_WAIT ? model_Relative : model_Timed;
  if (time) op.Deadline = command == FUTEX_WAIT ? gpx_nanoseconds(time) : deadline_on(clock, time);
  return apply(caller, &op);
}

// Since version 16, libstdc++ waits for an atomic inside the shared library, where it loads the
// value without a hook. These stand in for that. They never hand back a value, so the program's own
// code loads it, with the order that it asked for. The types are those of <bits/atomic_wait.h>.
typedef struct {
  uint32_t flags, order;
  uint64_t old;
  void *state;
  uint32_t *word;
  uint8_t size;
} WaitArguments;

typedef struct {
  uint64_t value;
  uint8_t has_value : 1, timed_out : 1;
} WaitResult;

enum { SPIN_ONLY = 8, PROXIES = 256 };

// An object that is no futex has a count of its notifications for one. Returns null for any other.
static uint32_t *proxy_for(const void *object, const WaitArguments *arguments) {
  static uint32_t proxies[PROXIES];
  if (arguments->size == sizeof(uint32_t) && (uintptr_t)object % sizeof(uint32_t) == 0) return NULL;
  return &proxies[model_Mix((uintptr_t)object) % PROXIES];
}

EXPORT bool
prepare_proxy(WaitArguments *,
              const void *) __asm__("_ZNSt8__detail11__wait_args19_M_setup_proxy_waitEPKv");
bool prepare_proxy(WaitArguments *arguments, const void *object) {
  uint32_t *proxy = object ? proxy_for(object, arguments) : arguments->word;
  if (!proxy) return false;
  arguments->word = proxy;
  arguments->old = *proxy;
  return true;
}

static WaitResult await_change(const WaitArguments *arguments, const struct timespec *deadline) {
  bool timed_out =
      arguments->flags & SPIN_ONLY || (call_futex(same_caller(), arguments->word, FUTEX_WAIT_BITSET,
                                                  arguments->old, deadline) != 0 &&
                                       errno == ETIMEDOUT);
  return (WaitResult){.timed_out = timed_out};
}

EXPORT WaitResult wait_for_atomic(const void *, WaitArguments *) __asm__(
    "_ZNSt8__detail11__wait_implEPKvRNS_16__wait_args_baseE");
WaitResult wait_for_atomic(const void *object, WaitArguments *arguments) {
  return ENTER() ? await_change(arguments, NULL) : (WaitResult){0};
}

EXPORT WaitResult wait_for_atomic_until(const void *, WaitArguments *, const int64_t *) __asm__(
    "_ZNSt8__detail17__wait_until_implEPKvRNS_16__wait_args_baseERKNSt6chrono8durationIlSt5ratioILl"
    "1ELl1000000000EEEE");
WaitResult wait_for_atomic_until(const void *object, WaitArguments *arguments,
                                 const int64_t *time) {
  struct timespec deadline = {*time / NANOSECONDS_PER_SECOND, *time % NANOSECONDS_PER_SECOND};
  return ENTER() ? await_change(arguments, &deadline) : (WaitResult){.timed_out = true};
}

EXPORT void notify_atomic(void *, bool, const WaitArguments *) __asm__(
    "_ZNSt8__detail13__notify_implEPKvbRKNS_16__wait_args_baseE");
void notify_atomic(void *object, bool all, const WaitArguments *arguments) {
  if (!ENTER()) return;
  uint32_t *proxy = proxy_for(object, arguments);
  // libstdc++ counts with a sequentially consistent update: whoever sees it sees the new value too.
  if (proxy) model_Run_Drain(run), ++*proxy;
  // Other objects may share a proxy, so one wake-up could go astray.
  call_futex(same_caller(), proxy ?: object, FUTEX_WAKE, all || proxy ? INT_MAX : 1, NULL);
}
