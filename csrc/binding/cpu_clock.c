/* The CPU clocks of tasks.
 *
 * Reading a kernel thread's clock is a system call, too dear for every switch. So a carrier reads
 * it once per timer tick and charges the task that it then runs, which is right on average. Once a
 * task's clock has been read, its slices are timed exactly. */
#include "signal/signals.h"

bool gpx_program_reads_clocks;

/* The kernel's encoding of a thread's clock. */
#define THREAD_CLOCK_BITS 6
static clockid_t clock_of(uint32_t id) { return ~id << 3 | THREAD_CLOCK_BITS; }

static int64_t time_used_by(const gpx_kthread *kthread) {
  struct timespec used = {0};
  KERNEL(SYS_clock_gettime, clock_of(kthread->id), &used);
  return gpx_nanoseconds(&used);
}

void gpx_begin_slice(gpx_kthread *here) { here->charged_until = time_used_by(here); }

void gpx_end_slice(gpx_kthread *here, gpx_thread *thread) {
  struct timespec tick;
  gpx_libc.clock_gettime(CLOCK_MONOTONIC_COARSE, &tick);
  if (tick.tv_nsec != here->last_tick || thread->clock_is_read || !here->is_carrier) {
    int64_t before = here->charged_until;
    gpx_begin_slice(here);
    thread->cpu_time += here->charged_until - before;
  }
  here->last_tick = tick.tv_nsec;
}

/* A task that has just left is charged a moment later, so the reading is kept from falling. */
static int64_t read_clock(gpx_thread *task) {
  gpx_lock_signals();
  task->clock_is_read = gpx_program_reads_clocks = true;
  bool runs = task == &gpx_record || gpx_pin(task);
  int64_t time = RELAXED(task->cpu_time);
  if (runs) time += time_used_by(task->kthread) - task->kthread->charged_until;
  if (time < task->last_cpu_time) time = task->last_cpu_time;
  task->last_cpu_time = time;
  gpx_unlock_signals();
  return time;
}

static NOINLINE gpx_thread *task_with_clock(clockid_t clock) {
  if (clock == CLOCK_THREAD_CPUTIME_ID) return gpx_task_with_id(0);
  return (clock & 7) == THREAD_CLOCK_BITS ? gpx_task_with_id(~(clock >> 3)) : NULL;
}

EXPORT int clock_gettime(clockid_t clock, struct timespec *time) {
  gpx_thread *task = clock < 0 || clock == CLOCK_THREAD_CPUTIME_ID ? task_with_clock(clock) : NULL;
  if (!task) return LIBC(clock_gettime)(clock, time);
  *time = gpx_timespec(read_clock(task));
  return 0;
}

/* A timer on the clock needs a kernel thread that does the thread's work. */
EXPORT int pthread_getcpuclockid(pthread_t id, clockid_t *clock) {
  gpx_thread *task = gpx_task_of(id);
  if (!task) return LIBC(pthread_getcpuclockid)(id, clock);
  gpx_bind(task, snapshot_BoundByID, "its CPU clock was asked for");
  if (RELAXED(task->ending)) return ESRCH;
  *clock = clock_of(task->kernel_id);
  return 0;
}
