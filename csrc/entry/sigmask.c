/* The functions on masks and pending signals, some of which bind their caller. */
#include "task/task.h"

#include <setjmp.h>

/* Making idle kthreads block a signal takes a round trip to each. A thread that causes this many
 * is better off bound. */
#define NARROWINGS_BEFORE_BINDING 200

static bool is_first_to_accept_realtime(int how, uint64_t bits) {
  uint64_t unblocked = how == SIG_UNBLOCK ? bits : how == SIG_SETMASK ? ~bits : 0;
  return unblocked & RELAXED(gpx_handled_signals) & signals_Realtime & RELAXED(gpx_blocked_by_all);
}

static int change_mask(int how, const sigset_t *set, sigset_t *previous) {
  gpx_thread *self = &gpx_record;
  bool valid = how == SIG_BLOCK || how == SIG_UNBLOCK || how == SIG_SETMASK;
  uint64_t old = 0;
  if (is_routed(self) && set && is_first_to_accept_realtime(how, *bits_of(set)))
    gpx_keep_realtime_order(self);
  for (bool changed = false; !changed;) {
    if (!is_routed(self) || !set || !valid) {
      int error = LIBC(pthread_sigmask)(how, set, previous);
      if (set && self == gpx_main_thread && mode_of(self) == mode_Bound)
        self->signals.mask = gpx_own_mask();
      return error;
    }
    uint64_t bits = *bits_of(set);
    park_holdSignals();
    changed = is_routed(self) && gpx_try_to_change_mask(self, how, bits, &old);
    park_releaseSignals();
  }
  if (previous) *bits_of(previous) = old;
  if (self->signals.narrowings >= NARROWINGS_BEFORE_BINDING)
    gpx_bind(self, snapshot_BoundBySignals, "it keeps blocking signals that no other accepts");
  return 0;
}

EXPORT int pthread_sigmask(int how, const sigset_t *set, sigset_t *previous) {
  return change_mask(how, set, previous);
}

EXPORT int sigprocmask(int how, const sigset_t *set, sigset_t *previous) {
  int error = change_mask(how, set, previous);
  return error ? gpx_fail(error) : 0;
}

EXPORT int sigpending(sigset_t *set) {
  long result = KERNEL(SYS_rt_sigpending, set, sizeof(uint64_t));
  if (result < 0) return gpx_fail(-result);
  if (!is_routed(&gpx_record)) return 0;
  gpx_lock_signals();
  uint64_t queued = signals_Queue_Pending(&gpx_record.signals.queue) & gpx_record.signals.mask;
  gpx_unlock_signals();
  *bits_of(set) |= queued;
  return 0;
}

/* libc would restore the mask behind our back. */
static void restore_saved_mask(struct __jmp_buf_tag *target) {
  if (target->__mask_was_saved && is_routed(&gpx_record))
    change_mask(SIG_SETMASK, &target->__saved_mask, NULL);
}

EXPORT void siglongjmp(sigjmp_buf target, int value) {
  restore_saved_mask(target);
  LIBC(siglongjmp)(target, value);
  __builtin_unreachable();
}
ALIAS(longjmp, siglongjmp);
ALIAS(_longjmp, siglongjmp);

EXPORT void __longjmp_chk(sigjmp_buf target, int value) {
  restore_saved_mask(target);
  LIBC(__longjmp_chk)(target, value);
  __builtin_unreachable();
}

EXPORT sighandler_t sigset(int number, sighandler_t handler) {
  struct sigaction wanted = {.sa_handler = handler}, previous;
  sigset_t one = {0}, blocked;
  if (sigaddset(&one, number) != 0 ||
      gpx_sigaction(number, handler == SIG_HOLD ? NULL : &wanted, &previous) != 0)
    return SIG_ERR;
  change_mask(handler == SIG_HOLD ? SIG_BLOCK : SIG_UNBLOCK, &one, &blocked);
  return sigismember(&blocked, number) ? SIG_HOLD : previous.sa_handler;
}

EXPORT int pthread_sigqueue(pthread_t id, int number, const union sigval value) {
  gpx_thread *task = gpx_task_of(id);
  /* Left pending in the kernel, it could later not be told from a signal to the process. */
  if (!gpx_has_tasks && id == pthread_self() && is_program_signal(number) &&
      gpx_own_mask() & SIGNAL_BIT(number))
    gpx_bind(&gpx_record, snapshot_BoundBySignals, "it queues a signal for itself");
  if (!task) return LIBC(pthread_sigqueue)(id, number, value);
  return has_ended(task) ? ESRCH : gpx_signal_task(task, number, SI_QUEUE, value);
}
