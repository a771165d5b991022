/* The router: a kthread that takes the signals of tasks that are not running. */
#include "signals.h"

static _Noreturn void *route(void *unused) {
  (void)unused;
  for (gpx_kthread *here = gpx_record.run.kthread;;) {
    uint32_t seen = __atomic_load_n(&here->wakeups, __ATOMIC_SEQ_CST);
    gpx_serve_router_call();
    gpx_listen(here);
    park_FutexWait(&here->wakeups, seen, park_Never);
  }
}

bool gpx_start_router(void) { return (gpx_router = gpx_start_kthread(route, NULL, NULL)); }
