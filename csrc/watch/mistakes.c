/* Warnings under "goposix run" of mistakes that do not hang a program. */
#include "snapshot.h"

#include <stdlib.h>

void gpx_warn_of_bad_mutex(prim_Mutex *mutex) {
  static bool warned;
  if (!gpx_run_mark || !watch_MutexFault(RELAXED(mutex->Kind)) ||
      __atomic_exchange_n(&warned, true, __ATOMIC_RELAXED))
    return;
  gpx_libc_wait call; /* which gives the report its stack */
  gpx_begin_libc_wait(&call, request_MutexLock, mutex, FOREVER);
  if (gpx_start_watcher()) gpx_await_report(snapshot_BadMutex);
  gpx_end_libc_wait(&call);
}

int64_t watch_cpuTime(void) {
  struct timespec time = {0};
  KERNEL(SYS_clock_gettime, CLOCK_PROCESS_CPUTIME_ID, &time);
  return gpx_nanoseconds(&time);
}

void watch_pause(void) { KERNEL(SYS_nanosleep, &(struct timespec){.tv_nsec = 500000}, NULL); }

static void warn_of_unfinished_thread(int status, void *unused) {
  (void)status, (void)unused;
  if (!gpx_main_has_returned || gpx_is_alone()) return;
  uint32_t number = watch_Unfinished();
  if (number == snapshot_Nobody) return;
  gpx_say("warning: main returned while thread %u still had work, and that ends every thread\n"
          "  Wait for each thread with pthread_join, or end main with pthread_exit.",
          number);
}

/* This comes early, and so runs after the program's own handlers, which may join its threads. */
void gpx_watch_exit(void) { on_exit(warn_of_unfinished_thread, NULL); }
