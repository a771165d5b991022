/* The functions that send a signal or a cancellation. */
#include "signals.h"

static gpx_signal signal_from_here(int number, int code, union sigval value) {
  siginfo_t info = {.si_signo = number, .si_code = code};
  info.si_pid = gpx_process_id;
  info.si_uid = KERNEL(SYS_getuid);
  info.si_value = value;
  return *(gpx_signal *)&info;
}

int gpx_signal_task(gpx_thread *task, int number, int code, union sigval value) {
  if (number == 0) return 0;
  if (!is_program_signal(number)) return EINVAL;
  gpx_signal signal = signal_from_here(number, code, value);
  return gpx_send_to_task(task, &signal);
}

EXPORT int pthread_kill(pthread_t id, int number) {
  gpx_thread *task = gpx_task_of(id);
  /* libc serves the caller well, as long as the signal does not stay behind on a carrier. */
  if (!task || (task == &gpx_record && !is_routed(task))) return LIBC(pthread_kill)(id, number);
  return gpx_signal_task(task, number, SI_TKILL, (union sigval){0});
}

EXPORT int raise(int number) {
  int error = is_routed(&gpx_record)
                  ? gpx_signal_task(&gpx_record, number, SI_TKILL, (union sigval){0})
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
      info ? *(gpx_signal *)info : signal_from_here(number, SI_TKILL, (union sigval){0});
  signal.Number = number;
  return gpx_send_to_task(task, &signal);
}

EXPORT int tgkill(pid_t process, pid_t id, int number) {
  int error = gpx_signal_kernel_id(process, id, number, NULL);
  return error ? gpx_fail(error) : 0;
}

static long send(pid_t process, int number, const gpx_signal *details) {
  if (!details) return KERNEL(SYS_kill, process, number);
  siginfo_t info = expand(details);
  return KERNEL(SYS_rt_sigqueueinfo, process, number, &info);
}

/* So that the caller, if nobody else accepts the signal, handles it before the call returns. */
static long send_unheard(gpx_thread *self, pid_t process, int number, const gpx_signal *details) {
  self->run.kthread->mask = EVERY_SIGNAL; /* only so that this kthread is left as it is */
  gpx_count_mask(self, -1);
  long result = send(process, number, details);
  self->run.kthread->mask = self->signals.mask;
  gpx_count_mask(self, 1);
  return result;
}

/* Linux prefers the main thread. Only the kernel knows a bound one's mask for certain. */
static bool bound_main_may_accept(int number) {
  const gpx_signal_state *main = &gpx_main_thread->signals;
  return mode_of(gpx_main_thread) == mode_Bound &&
         (RELAXED(main->is_in_call) || !(RELAXED(main->mask) & SIGNAL_BIT(number)));
}

/* A signal to our own process must not linger on an idle kthread: its sender may go on to wake or
 * end the thread that should have handled it by then. */
static int signal_process(pid_t process, int number, const gpx_signal *details) {
  gpx_thread *self = &gpx_record;
  long result = 0;
  if (gpx_has_tasks && is_program_signal(number) &&
      (process <= 0 || process == (pid_t)gpx_process_id) && is_own_process()) {
    gpx_signal signal = details ? *details : signal_from_here(number, SI_USER, (union sigval){0});
    gpx_lock_signals();
    if (process <= 0 || bound_main_may_accept(number) || !gpx_offer(&signal, gpx_main_thread, self))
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
  if (!gpx_has_tasks || !is_own_process()) return LIBC(sigqueue)(process, number, value);
  gpx_signal details = signal_from_here(number, SI_QUEUE, value);
  return signal_process(process, number, &details);
}

/* libc keeps the state. Where it would signal the thread, a task's made-up id makes that fail, and
 * the task then runs libc's handler itself. */
EXPORT int pthread_cancel(pthread_t id) {
  gpx_thread *target = gpx_thread_of(id);
  if (gpx_has_tasks) gpx_prepare_cancellation();
  __atomic_store_n(&target->wait.cancel_requested, true, __ATOMIC_SEQ_CST);
  if (!is_task(target) || target == &gpx_record) return LIBC(pthread_cancel)(id);
  park_holdSignals();
  bool needs_signal = LIBC(pthread_cancel)(id) == ESRCH;
  gpx_lock_signals();
  if (!has_ended(target)) {
    if (needs_signal) __atomic_store_n(&target->signals.cancel_due, true, __ATOMIC_RELEASE);
    gpx_alert(target, needs_signal ? RESTARTING_KICK : 0);
  }
  gpx_unlock_signals();
  park_releaseSignals();
  return 0;
}
