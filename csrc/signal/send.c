/* The functions that send a signal or a cancellation. */
#include "signals.h"

#include <string.h>

gpx_signal gpx_signal_from_here(int number, int code, union sigval value) {
  siginfo_t info = {.si_signo = number, .si_code = code};
  info.si_pid = gpx_process_id;
  info.si_uid = KERNEL(SYS_getuid);
  info.si_value = value;
  return *(gpx_signal *)&info;
}

static int signal_task(gpx_thread *task, int number, int code, union sigval value) {
  if (number == 0) return 0;
  if (!is_program_signal(number)) return EINVAL;
  gpx_signal signal = gpx_signal_from_here(number, code, value);
  return gpx_send_to_task(task, &signal);
}

EXPORT int pthread_kill(pthread_t id, int number) {
  gpx_thread *task = gpx_task_of(id);
  /* libc serves the caller well, as long as the signal does not stay behind on a carrier. */
  if (!task || (task == &gpx_record && !task->signals.routed))
    return LIBC(pthread_kill)(id, number);
  return signal_task(task, number, SI_TKILL, (union sigval){0});
}

EXPORT int pthread_sigqueue(pthread_t id, int number, const union sigval value) {
  gpx_thread *task = gpx_task_of(id);
  /* Left pending in the kernel, it could later not be told from a signal to the process. */
  if (!gpx_has_tasks && id == pthread_self() && is_program_signal(number) &&
      gpx_own_mask() & SIGNAL_BIT(number))
    gpx_bind(&gpx_record, snapshot_BoundBySignals, "it queues a signal for itself");
  if (!task) return LIBC(pthread_sigqueue)(id, number, value);
  return RELAXED(task->ending) ? ESRCH : signal_task(task, number, SI_QUEUE, value);
}

EXPORT int raise(int number) {
  int error = gpx_record.signals.routed
                  ? signal_task(&gpx_record, number, SI_TKILL, (union sigval){0})
                  : LIBC(pthread_kill)(pthread_self(), number);
  return error ? gpx_fail(error) : 0;
}
ALIAS(gsignal, raise);

int gpx_signal_kernel_id(pid_t process, pid_t id, int number, const siginfo_t *info) {
  bool ours = process == (pid_t)gpx_process_id && id > 0 && is_program_signal(number);
  gpx_thread *task = ours && KERNEL(SYS_getpid) == process ? gpx_task_with_id(id) : NULL;
  if (!task)
    return info ? -KERNEL(SYS_rt_tgsigqueueinfo, process, id, number, info)
                : -KERNEL(SYS_tgkill, process, id, number);
  gpx_signal signal =
      info ? *(gpx_signal *)info : gpx_signal_from_here(number, SI_TKILL, (union sigval){0});
  signal.number = number;
  return gpx_send_to_task(task, &signal);
}

EXPORT int tgkill(pid_t process, pid_t id, int number) {
  int error = gpx_signal_kernel_id(process, id, number, NULL);
  return error ? gpx_fail(error) : 0;
}

static long send(pid_t process, int number, const gpx_signal *details) {
  if (!details) return KERNEL(SYS_kill, process, number);
  siginfo_t info = {0};
  memcpy(&info, details, sizeof *details);
  return KERNEL(SYS_rt_sigqueueinfo, process, number, &info);
}

static bool give_to_main(int number, const gpx_signal *details) {
  gpx_signal signal = details ? *details : gpx_signal_from_here(number, SI_USER, (union sigval){0});
  return gpx_offer(gpx_main_thread, &signal);
}

/* So that the caller, if nobody else accepts the signal, handles it before the call returns. */
static long send_unheard(gpx_thread *self, pid_t process, int number, const gpx_signal *details) {
  self->kthread->mask = EVERY_SIGNAL; /* only so that this kthread is left as it is */
  gpx_unroute_signals(self);
  long result = send(process, number, details);
  self->kthread->mask = self->signals.mask;
  gpx_route_signals(self);
  return result;
}

/* A signal to our own process must not linger on an idle kthread: its sender may go on to wake the
 * thread that should have handled it by then. */
static int signal_process(pid_t process, int number, const gpx_signal *details) {
  gpx_thread *self = &gpx_record;
  long result = 0;
  if (gpx_has_tasks && is_program_signal(number) &&
      (process <= 0 || process == (pid_t)gpx_process_id) && KERNEL(SYS_getpid) == gpx_process_id) {
    gpx_lock_signals();
    if (process <= 0 || !give_to_main(number, details))
      result = gpx_accepts(self, number) ? send_unheard(self, process, number, details)
                                         : send(process, number, details);
    gpx_unlock_signals();
  } else {
    result = send(process, number, details);
  }
  return result < 0 ? gpx_fail(-result) : 0;
}

int gpx_kill(pid_t process, int number) { return signal_process(process, number, NULL); }

EXPORT int kill(pid_t process, int number) { return gpx_kill(process, number); }

EXPORT int killpg(pid_t group, int number) {
  return group < 0 ? gpx_fail(EINVAL) : gpx_kill(-group, number);
}

EXPORT int sigqueue(pid_t process, int number, const union sigval value) {
  if (!gpx_has_tasks || KERNEL(SYS_getpid) != gpx_process_id)
    return LIBC(sigqueue)(process, number, value);
  gpx_signal details = gpx_signal_from_here(number, SI_QUEUE, value);
  return signal_process(process, number, &details);
}

/* libc keeps the state. Where it would signal the thread, a task's made-up id makes that fail, and
 * the task then runs libc's handler itself. */
EXPORT int pthread_cancel(pthread_t id) {
  gpx_thread *target = gpx_thread_of(id);
  if (gpx_has_tasks) gpx_prepare_cancellation();
  __atomic_store_n(&target->cancel_requested, true, __ATOMIC_SEQ_CST);
  if (!target->is_task || target == &gpx_record) return LIBC(pthread_cancel)(id);
  park_holdSignals();
  bool needs_signal = LIBC(pthread_cancel)(id) == ESRCH;
  gpx_lock_signals();
  if (!target->ending) {
    if (needs_signal) __atomic_store_n(&target->signals.cancel_due, true, __ATOMIC_RELEASE);
    gpx_alert(target, needs_signal ? NUDGE_SIGNAL : 0);
  }
  gpx_unlock_signals();
  park_releaseSignals();
  return 0;
}
