/* What the entry points of the primitives need from their host. The library is one host; the
 * runtime of "goposix check" is another. A host also defines what generated/translated.h declares
 * extern. */
#pragma once
#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <time.h>

#pragma GCC visibility push(hidden)

#define EXPORT __attribute__((visibility("default")))
#define NOINLINE __attribute__((noinline))
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define RELAXED(word) __atomic_load_n(&(word), __ATOMIC_RELAXED)
/* Where the program called the entry point. */
#define CALL_SITE ((uintptr_t)__builtin_return_address(0))

#define NANOSECONDS_PER_SECOND 1000000000L

/* Puts off a thread's signal handlers, and its move to another kernel thread, while it holds one of
 * our locks or is switching stacks. */
typedef struct {
  uint32_t depth;
  uint32_t deferred; /* may be set with nothing to do, also by other threads */
} gpx_signal_guard;
extern THREAD_LOCAL gpx_signal_guard gpx_guard;
void gpx_run_deferred(void);

static inline void park_holdSignals(void) {
  gpx_guard.depth++;
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void park_releaseSignals(void) {
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
  uint32_t depth = --gpx_guard.depth;
  __atomic_signal_fence(__ATOMIC_SEQ_CST); /* a handler that saw the old depth has set deferred */
  if (!LIKELY(!RELAXED(gpx_guard.deferred)) && depth == 0) gpx_run_deferred();
}

#include "generated/translated.h"
#include "observe.h"

/* The running thread, or NULL if the library has not met it yet. */
extern THREAD_LOCAL prim_Caller *gpx_current;
prim_Caller *gpx_enrol(void);

static inline prim_Caller *gpx_self(void) {
  prim_Caller *self = gpx_current;
  return LIKELY(self) ? self : gpx_enrol();
}

/* Serves a request, waiting as long as it takes. If in_place, the wait is in the kernel, so the
 * thread must stay on its kernel thread. A thread that is cancelled meanwhile does not return. */
int gpx_block(request_Request *request, bool in_place);
/* Lets other threads run. */
void gpx_yield(void);
/* Fills in the caller's KernelThread and Robust. */
void gpx_bind_kernel_thread(prim_Caller *self);
/* Sets errno and returns -1. */
int gpx_fail(int error);

/* A pthread_once initialiser that a thread is running. */
typedef struct gpx_once_claim {
  prim_Once *once;
  struct gpx_once_claim *outer;
} gpx_once_claim;
gpx_once_claim **gpx_once_claims(void);
extern uint32_t gpx_fork_generation;

/* The rest is defined by the entry files, for each other and for the host. */

/* When a call gives up: never, if time is NULL. */
typedef struct {
  clockid_t clock;
  const struct timespec *time;
} gpx_deadline;
#define FOREVER ((gpx_deadline){CLOCK_REALTIME, NULL})

static inline bool gpx_valid_clock(clockid_t clock) {
  return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool gpx_valid_time(const struct timespec *time) {
  return time->tv_nsec >= 0 && time->tv_nsec < NANOSECONDS_PER_SECOND;
}

static inline bool gpx_valid_deadline(gpx_deadline deadline) {
  if (!deadline.time) return true;
  if (gpx_valid_time(deadline.time)) return gpx_valid_clock(deadline.clock);
  if (OBSERVED) gpx_observe_mistake(snapshot_DeadlineOutOfRange, snapshot_Runs, NULL);
  return false;
}

/* How a call with this deadline takes an object. */
static inline uint32_t gpx_taken_by(gpx_deadline deadline) {
  return deadline.time ? TAKEN_OR_BACKS_OFF : TAKEN_PLAINLY;
}

/* Half the range, which is 146 years, so that two results can be added. */
static inline int64_t gpx_nanoseconds(const struct timespec *time) {
  if (time->tv_sec >= park_Never / 2 / NANOSECONDS_PER_SECOND) return park_Never / 2;
  return time->tv_sec < 0 ? 0 : time->tv_sec * NANOSECONDS_PER_SECOND + time->tv_nsec;
}

/* Makes a request with a valid deadline. */
static inline void gpx_prepare(request_Request *request, uint32_t op, void *object,
                               gpx_deadline deadline) {
  static const request_Request blank; /* copying is quicker than gcc's "rep stos" */
  *request = blank;
  request->Op = op;
  request->Object = object;
  request->Caller = gpx_self();
  if (deadline.time) {
    request->Waiter.Clock = deadline.clock == CLOCK_REALTIME ? park_Realtime : park_Monotonic;
    request->Waiter.Deadline = gpx_nanoseconds(deadline.time);
  }
}

/* Whether waiting for the mutex needs the kernel. */
static inline bool gpx_mutex_in_kernel(prim_Mutex *mutex) {
  return RELAXED(mutex->Kind) & (prim_MutexKernelKinds | prim_MutexShared);
}

prim_Caller *gpx_mutex_caller(prim_Mutex *mutex);
int gpx_mutex_lock(prim_Mutex *mutex, gpx_deadline deadline, uintptr_t site);
int gpx_mutex_trylock(prim_Mutex *mutex, uintptr_t site);
int gpx_mutex_unlock(prim_Mutex *mutex);
int gpx_cond_wait(prim_Cond *cond, prim_Mutex *mutex, gpx_deadline deadline, uintptr_t site);
int gpx_cond_signal(prim_Cond *cond, int32_t count, uintptr_t site);
int gpx_cond_destroy(prim_Cond *cond);

#pragma GCC visibility pop
