/* The router: a kthread that takes the signals of tasks that are not running, starts Go, and does
 * what a kernel thread with settings of its own must not. */
#include "goruntime/go.h"
#include "signal/signals.h"
#include "watch/watch.h"

/* Starting Go takes a processor for milliseconds, which the first threads need more, and a short
 * program never needs Go. In nanoseconds. */
#define GO_START_DELAY 3000000

gpx_kthread *gpx_router;

static struct {
  park_Lock lock;
  uint32_t waiting; /* a futex */
  void (*function)(void *);
  void *argument;
} errand;

/* If the threads have ended before Go is due, the process goes back to one kernel thread. A creator
 * counts its thread first, and then looks for the router. */
static bool resigns(gpx_kthread *here) {
  if (!gpx_is_alone() || RELAXED(gpx_go_state) != GO_NOT_STARTED ||
      !park_Lock_TryLock(&errand.lock))
    return false;
  __atomic_store_n(&gpx_router, NULL, __ATOMIC_SEQ_CST);
  bool alone = gpx_is_alone() && !gpx_main_thread->ending;
  if (!alone) __atomic_store_n(&gpx_router, here, __ATOMIC_SEQ_CST);
  park_Lock_Unlock(&errand.lock);
  return alone;
}

static void *route(void *unused) {
  gpx_kthread *here = gpx_record.kthread;
  int64_t go_start = park_ReadClock(park_Monotonic) + GO_START_DELAY;
  for (;;) {
    uint32_t rings = __atomic_load_n(&here->bell, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&errand.waiting, __ATOMIC_ACQUIRE)) {
      errand.function(errand.argument);
      __atomic_store_n(&errand.waiting, false, __ATOMIC_RELEASE);
      park_FutexWake(&errand.waiting, 1, false);
    }
    if (go_start != park_Never && park_ReadClock(park_Monotonic) >= go_start) {
      if (resigns(here)) return unused;
      go_start = gpx_launch_go() ? park_Never : go_start + GO_START_DELAY;
    }
    gpx_listen(here);
    park_FutexWait(&here->bell, rings, go_start);
  }
}

bool gpx_start_router(void) {
  if (LIKELY(__atomic_load_n(&gpx_router, __ATOMIC_SEQ_CST))) return true;
  park_Lock_Lock(&errand.lock);
  if (!gpx_router)
    __atomic_store_n(&gpx_router, gpx_start_kthread(route, NULL, NULL), __ATOMIC_RELEASE);
  park_Lock_Unlock(&errand.lock);
  return gpx_router;
}

void gpx_run_errand(void (*function)(void *), void *argument) {
  park_Lock_Lock(&errand.lock);
  if (!gpx_router) { /* so the only task is main, on the first kernel thread */
    function(argument);
    park_Lock_Unlock(&errand.lock);
    return;
  }
  errand.function = function;
  errand.argument = argument;
  __atomic_store_n(&errand.waiting, true, __ATOMIC_RELEASE);
  gpx_ring(gpx_router);
  while (__atomic_load_n(&errand.waiting, __ATOMIC_ACQUIRE))
    park_FutexWait(&errand.waiting, true, park_Never);
  park_Lock_Unlock(&errand.lock);
}
