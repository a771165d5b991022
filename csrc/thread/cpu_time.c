/* The CPU clocks of tasks.
 *
 * Reading a kernel thread's clock is a system call, too dear for every switch. So a carrier reads
 * it once per timer tick and charges the task that it then runs, which is right on average. Once a
 * task's clock has been read, its slices are timed exactly. */
#include "kthread.h"

/* The kernel's encoding of a thread's clock. */
clockid_t gpx_clock_of(uint32_t id) { return ~id << 3 | 6; }

int64_t gpx_time_used_by(const gpx_kthread *kthread) {
  struct timespec used = {0};
  KERNEL(SYS_clock_gettime, gpx_clock_of(kthread->id), &used);
  return gpx_nanoseconds(&used);
}

void gpx_begin_slice(gpx_kthread *here) { here->charged_until = gpx_time_used_by(here); }

void gpx_end_slice(gpx_kthread *here, gpx_thread *thread) {
  struct timespec tick;
  gpx_libc.clock_gettime(CLOCK_MONOTONIC_COARSE, &tick);
  if (tick.tv_nsec != here->last_tick || thread->clock.is_read || !here->is_carrier) {
    int64_t before = here->charged_until;
    gpx_begin_slice(here);
    thread->clock.cpu_time += here->charged_until - before;
  }
  here->last_tick = tick.tv_nsec;
}
