/* glibc's two signals of its own, which we share with it. Ours are sent as if by sigqueue. */
#include "signals.h"

#include <execinfo.h>
#include <linux/prctl.h>

static gpx_kernel_action for_setuid, for_cancellation;

/* libc's first pthread_cancel replaces our handler for a moment, and would swallow a kick. So until
 * then this counts the kicks that are on their way, and the forks, whose child could get the
 * handler from before that moment and libc's memory from after it. */
enum { REPLACING = -1 };
static int32_t kicks_in_flight;
static bool cancellation_is_prepared;

bool gpx_delay_first_cancel(void) {
  while (!__atomic_load_n(&cancellation_is_prepared, __ATOMIC_ACQUIRE)) {
    int32_t count = RELAXED(kicks_in_flight);
    if (count != REPLACING && GO_CAS(&kicks_in_flight, count, count + 1)) return true;
    KERNEL(SYS_nanosleep, &(struct timespec){0});
  }
  return false;
}

void gpx_allow_first_cancel(void) { __atomic_sub_fetch(&kicks_in_flight, 1, __ATOMIC_RELEASE); }

/* The caller must not move between asking for its id and sending. */
bool gpx_kick(uint32_t kernel_id, int kick) {
  uint64_t mask = kernel_id ? 0 : gpx_set_kernel_mask(UINT64_MAX);
  siginfo_t info = {.si_signo = kick, .si_code = SI_QUEUE};
  info.si_int = kick == INTERRUPTING_KICK && gpx_delay_first_cancel();
  long process = KERNEL(SYS_getpid), target = kernel_id ?: KERNEL(SYS_gettid);
  bool sent = KERNEL(SYS_rt_tgsigqueueinfo, process, target, kick, &info) != -EAGAIN;
  if (!sent) { /* as if by kill it needs no room in the queue, but is allowed only to oneself */
    if (info.si_int) gpx_allow_first_cancel();
    info = (siginfo_t){.si_signo = kick, .si_code = SI_USER};
    sent = KERNEL(SYS_rt_tgsigqueueinfo, process, target, kick, &info) == 0;
  }
  if (!kernel_id) gpx_set_kernel_mask(mask);
  return sent;
}

static void on_interrupting_kick(int number, siginfo_t *info, void *context) {
  gpx_thread *self = &gpx_record;
  (void)number;
  if (info->si_code == SI_TKILL) self->signals.cancel_due = true;
  if (info->si_code == SI_QUEUE && info->si_int) gpx_allow_first_cancel();
  if (is_no_thread(self))
    gpx_block_on_return(self->run.kthread, context, 0);
  else
    gpx_deliver(self, context);
}

/* libc's handler reports in the current block, and libc looks in the kernel thread's. */
static NOINLINE void change_credentials(gpx_kthread *here, siginfo_t *info, void *context) {
  char *pointer = here ? gpx_swap_thread_pointer(here->listed) : NULL;
  for_setuid.handler(RESTARTING_KICK, info, context);
  if (here) gpx_swap_thread_pointer(pointer);
}

static void on_restarting_kick(int number, siginfo_t *info, void *context) {
  gpx_thread *self = &gpx_record;
  gpx_kthread *here = self->run.kthread;
  (void)number;
  if (is_no_thread(self)) gpx_block_on_return(here, context, 0);
  if (info->si_code == SI_TKILL) {
    change_credentials(here, info, context);
  } else if (is_no_thread(self)) {
    if (RELAXED(here->must_reset_slack))
      here->has_own_settings = KERNEL(SYS_prctl, PR_SET_TIMERSLACK, 0) != 0;
    __atomic_store_n(&here->must_block, false, __ATOMIC_RELEASE);
    park_FutexWake(&here->must_block, 1, false);
  } else if (gpx_guard.depth == 0) {
    gpx_deliver_on_right_stack(self, context);
  }
}

static void catch_interrupting_kicks(void) {
  gpx_kernel_action ours = {on_interrupting_kick, for_setuid.flags & ~(SA_ONSTACK | SA_RESTART),
                            for_setuid.restorer, EVERY_SIGNAL};
  gpx_kernel_action found = gpx_set_kernel_action(INTERRUPTING_KICK, &ours);
  if (found.handler != on_interrupting_kick) for_cancellation = found;
}

void gpx_catch_kicks(void) {
  for_setuid = gpx_set_kernel_action(RESTARTING_KICK, NULL);
  gpx_set_kernel_action(RESTARTING_KICK,
                        &(gpx_kernel_action){on_restarting_kick,
                                             for_setuid.flags | SA_ONSTACK | SA_RESTART,
                                             for_setuid.restorer, UINT64_MAX});
  catch_interrupting_kicks();
}

void gpx_shield_setuid_handler(void) {
  gpx_kernel_action action = gpx_set_kernel_action(RESTARTING_KICK, NULL);
  action.mask = UINT64_MAX;
  if (action.flags & SA_SIGINFO) gpx_set_kernel_action(RESTARTING_KICK, &action);
}

void gpx_release_kicks(void) {
  gpx_set_kernel_action(RESTARTING_KICK, &for_setuid);
  gpx_set_kernel_action(INTERRUPTING_KICK, &for_cancellation);
}

void gpx_prepare_cancellation(void) {
  if (__atomic_load_n(&cancellation_is_prepared, __ATOMIC_ACQUIRE)) return;
  void *frame;
  backtrace(&frame, 0); /* loads the unwinder, which must not happen while kicks are held up */
  park_holdSignals();
  while (!RELAXED(cancellation_is_prepared) && !GO_CAS(&kicks_in_flight, 0, REPLACING))
    KERNEL(SYS_nanosleep, &(struct timespec){0});
  if (!RELAXED(cancellation_is_prepared)) {
    /* The first kthread's own block is never a thread, so it can be cancelled. */
    char *nobody = gpx_main_thread->run.own_kthread->own_block;
    *gpx_block_kernel_id(nobody) = stacks_FirstID;
    LIBC(pthread_cancel)(gpx_id_of(thread_at(nobody)));
    catch_interrupting_kicks();
    __atomic_store_n(&cancellation_is_prepared, true, __ATOMIC_RELEASE);
  }
  park_releaseSignals();
}

void gpx_act_on_cancellation(ucontext_t *context) {
  siginfo_t info = {.si_signo = INTERRUPTING_KICK, .si_code = SI_TKILL};
  info.si_pid = gpx_process_id;
  if (for_cancellation.flags & SA_SIGINFO)
    for_cancellation.handler(INTERRUPTING_KICK, &info, context);
}
