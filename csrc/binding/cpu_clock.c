/* The functions that read a thread's CPU clock, or ask for it. */
#include "calls.h"

/* A task that has just left is charged a moment later, so the reading is kept from falling. */
static int64_t read_clock(gpx_thread *task) {
  gpx_lock_signals();
  task->clock.is_read = gpx_program_reads_clocks = true;
  bool runs = task == &gpx_record || gpx_pin(task);
  int64_t time = RELAXED(task->clock.cpu_time);
  if (runs) time += gpx_time_used_by(task->run.kthread) - task->run.kthread->charged_until;
  if (time < task->clock.last_cpu_time) time = task->clock.last_cpu_time;
  task->clock.last_cpu_time = time;
  gpx_unlock_signals();
  return time;
}

static NOINLINE gpx_thread *task_with_clock(clockid_t clock) {
  if (clock == CLOCK_THREAD_CPUTIME_ID) return gpx_task_with_id(0);
  return gpx_clock_of(~(clock >> 3)) == clock ? gpx_task_with_id(~(clock >> 3)) : NULL;
}

EXPORT int clock_gettime(clockid_t clock, struct timespec *time) {
  gpx_thread *task = clock < 0 || clock == CLOCK_THREAD_CPUTIME_ID ? task_with_clock(clock) : NULL;
  if (!task) return LIBC(clock_gettime)(clock, time);
  *time = gpx_timespec(read_clock(task));
  return 0;
}

static int find_clock(pthread_t id, clockid_t *clock, const char *cause) {
  gpx_thread *task = gpx_task_of(id);
  if (task || id == pthread_self()) gpx_bind(gpx_thread_of(id), snapshot_BoundByID, cause);
  if (!task) return LIBC(pthread_getcpuclockid)(id, clock);
  if (has_ended(task)) return ESRCH;
  *clock = gpx_clock_of(task->kernel_id);
  return 0;
}

/* A timer on the clock needs a kernel thread that does the thread's work. */
EXPORT int pthread_getcpuclockid(pthread_t id, clockid_t *clock) {
  return find_clock(id, clock, "its CPU clock was asked for");
}

/* Since glibc 2.42. A clock holds the kernel id, which is zero while a thread of libc's ends. */
EXPORT pid_t pthread_gettid_np(pthread_t id) {
  clockid_t clock;
  return find_clock(id, &clock, "its kernel id was asked for") == 0 ? ~(clock >> 3) ?: -1 : -1;
}
