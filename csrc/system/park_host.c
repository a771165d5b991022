/* What the translated parking layer asks of the system. internal/sync/park/host.go is Go's. */
#include "libc.h"

#include <linux/futex.h>

/* Page-aligned, so that a forked child can drop it whole. */
park_Bucket gpx_buckets[BUCKET_COUNT] __attribute__((aligned(4096)));

park_Bucket *park_bucketAt(uint32_t hash) { return &gpx_buckets[hash % BUCKET_COUNT]; }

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
