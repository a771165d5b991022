/* Has the router do what a kernel thread with settings of its own must not. */
#include "kthread.h"

gpx_kthread *gpx_router;

static park_Lock lock;
static uint32_t is_wanted; /* a futex */
static void (*wanted_function)(void *);
static void *wanted_argument;

void gpx_call_on_router(void (*function)(void *), void *argument) {
  park_Lock_Lock(&lock);
  wanted_function = function;
  wanted_argument = argument;
  __atomic_store_n(&is_wanted, true, __ATOMIC_RELEASE);
  gpx_wake_kthread(gpx_router);
  while (__atomic_load_n(&is_wanted, __ATOMIC_ACQUIRE))
    park_FutexWait(&is_wanted, true, park_Never);
  park_Lock_Unlock(&lock);
}

void gpx_serve_router_call(void) {
  if (!__atomic_load_n(&is_wanted, __ATOMIC_ACQUIRE)) return;
  wanted_function(wanted_argument);
  __atomic_store_n(&is_wanted, false, __ATOMIC_RELEASE);
  park_FutexWake(&is_wanted, 1, false);
}
