/* Real-time priorities: a waiter's rank, and the ceilings of the mutexes that a thread holds. */
#include "task.h"

#define HIGHEST_PRIORITY 99

/* A count for each ceiling, mapped while the thread holds any such mutex: thread-local storage
 * costs every thread. */
#define COUNTS_SIZE ((HIGHEST_PRIORITY + 1) * sizeof *held_with_ceiling)
static THREAD_LOCAL uint16_t *held_with_ceiling;

/* Asking for a priority is a system call. Until there is a sign of real-time threads, a thread asks
 * at its first wait and then seldom, in case another process has changed it. */
#define WAITS_PER_LOOK 64
static bool priorities_in_use;

void gpx_note_priorities(void) { __atomic_store_n(&priorities_in_use, true, __ATOMIC_RELAXED); }

void park_Rank(park_Waiter *waiter) {
  static THREAD_LOCAL uint8_t waits;
  if (is_routed(&gpx_record) || (!RELAXED(priorities_in_use) && waits++ % WAITS_PER_LOOK != 0))
    return;
  struct sched_param parameters = {0};
  KERNEL(SYS_sched_getparam, 0, &parameters);
  waiter->Priority = parameters.sched_priority;
  if (waiter->Priority > 0) gpx_note_priorities();
}

/* libc remembers the priority that the thread was given, and never learns of the raised one. */
static gpx_scheduling own_scheduling(gpx_thread *thread) {
  gpx_scheduling own = {0};
  gpx_proxy proxy = gpx_acquire_proxy(thread);
  LIBC(pthread_getschedparam)(proxy.id, &own.policy, (struct sched_param *)&own.priority);
  gpx_release_proxy(proxy);
  return own;
}

static int run_at_least_at(gpx_thread *thread, int ceiling) {
  int own = own_scheduling(thread).priority;
  struct sched_param parameters = {.sched_priority = own > ceiling ? own : ceiling};
  return -KERNEL(SYS_sched_setparam, thread->caller.KernelThread, &parameters);
}

static void drop_idle_counts(const gpx_thread *self) {
  if (self->ceiling > 0 || held_with_ceiling[0] > 0) return;
  KERNEL(SYS_munmap, held_with_ceiling, COUNTS_SIZE);
  held_with_ceiling = NULL;
}

int prim_enterCeiling(int32_t ceiling, bool strict) {
  gpx_thread *self = this_thread();
  if (ceiling > HIGHEST_PRIORITY || (strict && own_scheduling(self).priority > ceiling))
    return EINVAL;
  if (!held_with_ceiling && !(held_with_ceiling = gpx_map(COUNTS_SIZE))) return EAGAIN;
  if (held_with_ceiling[ceiling] == UINT16_MAX) return EAGAIN;
  if (ceiling > self->ceiling) {
    int error = run_at_least_at(self, ceiling);
    if (error) return drop_idle_counts(self), error;
    self->ceiling = ceiling;
  }
  held_with_ceiling[ceiling]++;
  return 0;
}

void prim_leaveCeiling(int32_t ceiling) {
  gpx_thread *self = this_thread();
  if (ceiling > HIGHEST_PRIORITY || !held_with_ceiling || held_with_ceiling[ceiling] == 0)
    return; /* another thread locked it */
  if (--held_with_ceiling[ceiling] > 0 || ceiling < self->ceiling) return;
  while (self->ceiling > 0 && held_with_ceiling[self->ceiling] == 0) self->ceiling--;
  run_at_least_at(self, self->ceiling);
  drop_idle_counts(self);
}

void gpx_priority_changed(gpx_thread *thread) {
  gpx_note_priorities();
  gpx_scheduling own = own_scheduling(thread);
  if (is_task(thread)) gpx_set_block_scheduling(pointer_of(thread), &own);
  int ceiling = RELAXED(thread->ceiling);
  if (ceiling > 0) run_at_least_at(thread, ceiling);
}
