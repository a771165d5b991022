/* syscall and prctl, which are judged by their first argument. */
#include "calls.h"

#include <linux/futex.h>
#include <linux/prctl.h>
#include <linux/seccomp.h>

static long outcome(long result) { return kernel_failed(result) ? gpx_fail(-result) : result; }

static bool concerns_no_thread(int option) {
  switch (option) {
  case PR_GET_DUMPABLE:
  case PR_SET_DUMPABLE:
  case PR_GET_KEEPCAPS:
  case PR_GET_PDEATHSIG:
  case PR_GET_SECCOMP:
  case PR_CAPBSET_READ:
  case PR_GET_SECUREBITS:
  case PR_GET_TIMERSLACK:
  case PR_SET_MM:
  case PR_SET_PTRACER:
  case PR_GET_CHILD_SUBREAPER:
  case PR_SET_CHILD_SUBREAPER:
  case PR_GET_NO_NEW_PRIVS:
  case PR_GET_THP_DISABLE:
  case PR_SET_THP_DISABLE:
  case 0x53564d41: /* PR_SET_VMA */
    return true;
  }
  return false;
}

static long control(int option, long a, long b, long c, long d) {
  gpx_thread *self = &gpx_record;
  if (option == PR_SET_SECCOMP && b) gpx_is_sandboxed = true;
  if (option == PR_SET_NAME || option == PR_GET_NAME) {
    if (is_task(self) && a && is_own_process())
      return option == PR_SET_NAME ? gpx_name_task(self, (char *)a)
                                   : gpx_copy_name(self, (char *)a);
  } else if (option == PR_SET_PDEATHSIG) {
    gpx_bind(self, snapshot_BoundByCall, "it called prctl");
  } else if (!concerns_no_thread(option) && (gpx_has_tasks || option == PR_SET_SECCOMP)) {
    gpx_bind(self, snapshot_BoundBySetting, "it called prctl");
  }
  return outcome(KERNEL(SYS_prctl, option, a, b, c, d));
}

EXPORT int public_prctl(int option, long a, long b, long c, long d) __asm__("prctl");
int public_prctl(int option, long a, long b, long c, long d) { return control(option, a, b, c, d); }

static long set_action(int number, const gpx_kernel_action *action, gpx_kernel_action *previous) {
  struct sigaction wanted = {0}, old;
  if (action) {
    wanted = (struct sigaction){.sa_sigaction = action->handler, .sa_flags = action->flags};
    *bits_of(&wanted.sa_mask) = action->mask;
  }
  int result = gpx_sigaction(number, action ? &wanted : NULL, &old);
  if (result == 0 && previous)
    *previous = (gpx_kernel_action){old.sa_sigaction, (unsigned)old.sa_flags, old.sa_restorer,
                                    *bits_of(&old.sa_mask)};
  return result;
}

static bool involves_owner(int operation) {
  const int lock_pi_2 = 13;
  operation &= FUTEX_CMD_MASK;
  return (operation >= FUTEX_LOCK_PI && operation <= FUTEX_TRYLOCK_PI) ||
         operation == FUTEX_WAIT_REQUEUE_PI || operation == lock_pi_2;
}

/* Python notes every thread's kernel id as the thread starts, and never uses it. So that does not
 * bind: it gets the made-up id, which the functions that take an id understand. */
static bool is_python(uintptr_t site) { return gpx_python_start <= site && site < gpx_python_end; }

/* A filter for all threads may forbid the kernel threads that they would need later. */
static void before_filter(long flags) {
  gpx_is_sandboxed = true;
  if (!gpx_has_tasks || !(flags & SECCOMP_FILTER_FLAG_TSYNC) || !is_own_process()) return;
  gpx_bind_all("a seccomp filter applies to all threads");
  gpx_seal_go();
}

EXPORT long public_syscall(long, long, long, long, long, long, long) __asm__("syscall");
long public_syscall(long number, long a, long b, long c, long d, long e, long f) {
  gpx_thread *self = &gpx_record;
  if (number == SYS_seccomp && a == SECCOMP_SET_MODE_FILTER && c) before_filter(b);
  if (gpx_system_scope && number != SYS_sched_setscheduler && number != SYS_sched_setattr &&
      number != SYS_futex)
    return LIBC(syscall)(number, a, b, c, d, e, f);
  switch (number) {
  case SYS_futex:
    OBSERVE_CALL();
    if (!gpx_system_scope && involves_owner(b))
      gpx_bind(self, snapshot_BoundByMutex, "it uses a priority futex");
    return outcome(
        gpx_futex(&(gpx_futex_call){(void *)a, b, c, (void *)d, (void *)e, f}, CALL_SITE));
  case SYS_gettid:
    if (is_python(CALL_SITE) && is_own_process())
      return is_task(self) ? *gpx_block_kernel_id(gpx_thread_pointer()) : KERNEL(SYS_gettid);
    break;
  case SYS_prctl:
    return control(a, b, c, d, e);
  case SYS_kill:
    return gpx_kill(a, b);
  case SYS_tkill:
    if (gpx_task_with_id(a)) return outcome(-gpx_signal_kernel_id(gpx_process_id, a, b, NULL));
    break;
  case SYS_tgkill:
    return outcome(-gpx_signal_kernel_id(a, b, c, NULL));
  case SYS_rt_tgsigqueueinfo:
    if (d) return outcome(-gpx_signal_kernel_id(a, b, c, (siginfo_t *)d));
    break;
  case SYS_rt_sigaction:
    if (gpx_has_tasks && is_program_signal(a) && d == sizeof(uint64_t))
      return set_action(a, (void *)b, (void *)c);
    break;
  case SYS_exit:
    if (is_task(self) && is_own_process()) gpx_end(self);
  }
  long arguments[] = {a, b, c, d, e, f};
  const gpx_binding_call *call = gpx_binding_call_numbered(number);
  if (call) gpx_before_call(call, arguments);
  long result = LIBC(syscall)(number, arguments[0], arguments[1], c, d, e, f);
  self->signals.is_in_call = false;
  return result;
}
