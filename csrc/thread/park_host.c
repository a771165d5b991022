/* What the translated parking layer needs, apart from sleeping. internal/sync/park/host.go is Go's.
 */
#include "signal/signals.h"
#include "task.h"

#include <linux/futex.h>

/* Page-aligned, so that a forked child can drop it whole. */
park_Bucket gpx_buckets[BUCKET_COUNT] __attribute__((aligned(4096)));

park_Bucket *park_bucketAt(uint32_t hash) { return &gpx_buckets[hash % BUCKET_COUNT]; }

bool park_wordsInKernel(void) { return !gpx_has_tasks; }

/* Signals can be held only once there are tasks. */
bool prim_handlersMayJumpOut(void) { return !gpx_has_tasks && gpx_has_handled_signals; }

void park_resume(park_Waiter *waiter) { dispatch_Ready_Push(&gpx_ready, waiter->Host); }

void park_Pause(void) {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#else
  __asm__ volatile("isb");
#endif
}

void park_FutexWait(uint32_t *word, uint32_t value, int64_t deadline) {
  struct timespec time = gpx_timespec(deadline);
  KERNEL(SYS_futex, word, FUTEX_WAIT_BITSET_PRIVATE, value, deadline == park_Never ? NULL : &time,
         NULL, FUTEX_BITSET_MATCH_ANY);
}

void park_FutexWake(uint32_t *word, int32_t count, bool shared) {
  KERNEL(SYS_futex, word, shared ? FUTEX_WAKE : FUTEX_WAKE_PRIVATE, count);
}

int64_t park_ReadClock(int32_t clock) {
  struct timespec now;
  LIBC(clock_gettime)(clock == park_Realtime ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
  return now.tv_sec * NANOSECONDS_PER_SECOND + now.tv_nsec;
}

void prim_inProgramOrder(void) { __asm__ volatile("" ::: "memory"); }

/* A spin lasts about as long as a sleep and a wake-up would. A thread whose spin paid may miss a
 * few times. The other threads share an occasional try, and get one at once when anyone's has paid.
 */
#define SPIN_NANOSECONDS 10000
#define LOOKS_PER_CLOCK 16
#define MISSES_TOLERATED 3
#define WAITS_BETWEEN_TRIES 64
static int32_t waits_until_try;

static bool changes_soon(uint32_t *word, uint32_t value) {
  for (int64_t limit = 0;;) {
    for (int look = 0; look < LOOKS_PER_CLOCK; look++) {
      if (__atomic_load_n(word, __ATOMIC_ACQUIRE) != value) return true;
      park_Pause();
    }
    int64_t now = park_ReadClock(park_Monotonic);
    if (limit == 0)
      limit = now + SPIN_NANOSECONDS;
    else if (now > limit)
      return false;
  }
}

void gpx_put_off_spinning(void) {
  this_thread()->spin_credit = 0;
  __atomic_store_n(&waits_until_try, WAITS_BETWEEN_TRIES, __ATOMIC_RELAXED);
}

bool park_SpinWhile(uint32_t *word, uint32_t value) {
  if (gpx_processors < 2) return false;
  uint8_t *credit = &this_thread()->spin_credit;
  if (*credit == 0) {
    if (__atomic_sub_fetch(&waits_until_try, 1, __ATOMIC_RELAXED) >= 0) return false;
    __atomic_store_n(&waits_until_try, WAITS_BETWEEN_TRIES, __ATOMIC_RELAXED);
  }
  if (!changes_soon(word, value)) {
    if (*credit > 0) --*credit;
    return false;
  }
  if (*credit == 0) __atomic_store_n(&waits_until_try, 0, __ATOMIC_RELAXED);
  *credit = MISSES_TOLERATED;
  return true;
}
