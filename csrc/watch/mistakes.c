/* Warnings under "goposix run" of mistakes that do not hang a program. */
#include "snapshot.h"

#include <stdlib.h>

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
void gpx_hook_exit(void) { on_exit(warn_of_unfinished_thread, NULL); }
