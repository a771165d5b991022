/* The watcher's own parts. None allocates from libc or takes a lock that the program could hold,
 * and none trusts a pointer into the program's memory, which may change at any moment. */
#pragma once
#include "watch.h"

#include <limits.h>

#pragma GCC visibility push(hidden)

/* inspect.c: what the kernel says about this process. */

/* Copies memory that may have been unmapped. Returns whether all of it was there. */
bool gpx_peek(void *to, const void *from, size_t size);
/* Counts the first kernel thread even after it has exited. Returns -1 without /proc. */
long gpx_count_kernel_threads(void);
bool gpx_sleeps_on_futex(uint32_t kernel_thread);

typedef struct {
  procmaps_Mapping range;
  char path[PATH_MAX];
} gpx_mapping;
bool gpx_find_mapping(uintptr_t address, gpx_mapping *found);

/* roster.c */

typedef struct {
  gpx_thread *entry;    /* never unmapped; has the watcher's memory of the thread */
  gpx_thread *original; /* the thread's own record */
  gpx_thread thread;    /* a copy of that */
} gpx_view;

/* Start with all zero. */
typedef struct {
  bool begun;
  gpx_record_cursor records;
} gpx_roster_cursor;
/* Views the next thread that has not ended. */
bool gpx_next_thread(gpx_roster_cursor *cursor, gpx_view *view);
bool gpx_is_ending(const gpx_thread *thread);
/* Returns false if the entry has no such thread. */
bool gpx_view_entry(gpx_thread *entry, gpx_view *view);
/* gpx_peek, but without a system call where the thread's stack is known to stay mapped. */
bool gpx_peek_stack(const gpx_view *view, void *to, const void *from, size_t size);
#define EACH_THREAD(view) for (gpx_roster_cursor cursor = {0}; gpx_next_thread(&cursor, &(view));)

/* The last few threads that ended while they held read locks. */
#define DEPARTED_READERS 16
typedef struct {
  uint32_t number;
  gpx_read_locks locks;
} gpx_departed_reader;
extern gpx_departed_reader gpx_departed_readers[DEPARTED_READERS];

/* describe.c */

/* Copies a thread's request and says what it waits for. One that cannot be told counts as running.
 */
snapshot_Wait gpx_describe(const gpx_view *view, request_Request *request);
/* Whether a thread in a wait really sleeps, with no wake-up on its way and no handler running. */
bool gpx_is_asleep(const gpx_view *view);

static inline bool gpx_waits_for_lock(const snapshot_Wait *wait) {
  return wait->Action >= snapshot_LocksMutex && wait->Action <= snapshot_Writes;
}

/* Reports call the main thread 0, and nobody becomes snapshot_Nobody. */
static inline uint32_t gpx_shown_number(uint32_t caller_number) { return caller_number - 1; }

/* verdict.c */

typedef struct {
  bool deadlock;
  int64_t holds_until; /* monotonic: how long it stands if no thread begins a wait or ends */
} gpx_verdict;
gpx_verdict gpx_judge(void);

/* lock_cycle.c: returns whether there is a new cycle, and stores whether another search is needed
 * even if no wait begins. It is quiet if none has begun for a tick. */
bool gpx_find_lock_cycle(int64_t now, bool quiet, bool *undecided);

/* snapshot.c */

void gpx_fill_snapshot(snapshot_Header *snapshot, size_t capacity, uint32_t reason);
/* Takes a snapshot and prints it on standard error. */
void gpx_report(uint32_t reason);

static inline const snapshot_Thread *gpx_first_in(const snapshot_Header *snapshot) {
  return (const snapshot_Thread *)(snapshot + 1);
}

static inline const snapshot_Thread *gpx_next_in(const snapshot_Thread *thread) {
  return (const snapshot_Thread *)((const char *)(thread + 1) + thread->StackBytes);
}

/* render.c */
void gpx_render(const snapshot_Header *snapshot);

/* watcher.c */
void gpx_on_interrupt(int number);

#pragma GCC visibility pop
