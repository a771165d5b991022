/* glibc's two signals of its own, which we share with it. Ours are sent as if by sigqueue. */
#include "goruntime/go.h"
#include "signals.h"
#include "system/libc_block.h"

#include <execinfo.h>

static gpx_kernel_action for_setuid, for_cancellation;

/* libc's first pthread_cancel replaces our handler for a moment, and would swallow a poke. So until
 * then this counts the pokes that are on their way, and the forks, whose child could get the
 * handler from before that moment and libc's memory from after it. */
enum { REPLACING = -1 };
static int32_t pokes_in_flight;
static bool cancellation_is_prepared;

bool gpx_delay_first_cancel(void) {
  while (!__atomic_load_n(&cancellation_is_prepared, __ATOMIC_ACQUIRE)) {
    int32_t count = RELAXED(pokes_in_flight);
    if (count != REPLACING && GO_CAS(&pokes_in_flight, count, count + 1)) return true;
    KERNEL(SYS_nanosleep, &(struct timespec){0});
  }
  return false;
}

void gpx_allow_first_cancel(void) { __atomic_sub_fetch(&pokes_in_flight, 1, __ATOMIC_RELEASE); }

/* Zero is the caller, which cannot move between asking for its id and sending. */
void gpx_poke(uint32_t kernel_id, int poke) {
  uint64_t mask = kernel_id ? 0 : gpx_set_kernel_mask(~SIGNAL_BIT(NUDGE_SIGNAL));
  siginfo_t info = {.si_signo = poke, .si_code = SI_QUEUE};
  info.si_int = poke == DELIVERY_SIGNAL && gpx_delay_first_cancel();
  long process = KERNEL(SYS_getpid), target = kernel_id ?: KERNEL(SYS_gettid);
  /* The user's queue of signals may be full. A thread can still poke itself, as if by kill. */
  if (KERNEL(SYS_rt_tgsigqueueinfo, process, target, poke, &info) == -EAGAIN) {
    if (info.si_int) gpx_allow_first_cancel();
    info.si_int = false;
    info.si_code = target == KERNEL(SYS_gettid) ? SI_USER : SI_QUEUE;
    while (KERNEL(SYS_rt_tgsigqueueinfo, process, target, poke, &info) == -EAGAIN)
      KERNEL(SYS_nanosleep, &(struct timespec){.tv_nsec = 1000000});
  }
  if (!kernel_id) gpx_set_kernel_mask(mask);
}

/* Every handler does this at home, since any may be the outermost, whose mask is the one to last.
 */
static void block_on_return(gpx_kthread *here, ucontext_t *context) {
  *bits_of(&context->uc_sigmask) |= EVERY_SIGNAL;
  __atomic_store_n(&here->mask, EVERY_SIGNAL, __ATOMIC_RELAXED);
  if (here->listens) gpx_ring(here);
}

static void on_delivery(int number, siginfo_t *info, void *context) {
  gpx_thread *self = &gpx_record;
  (void)number;
  if (info->si_code == SI_TKILL) self->signals.cancel_due = true;
  if (info->si_code == SI_QUEUE && info->si_int) gpx_allow_first_cancel();
  if (self->is_home)
    block_on_return(self->kthread, context);
  else
    gpx_deliver(self, context);
}

/* libc's handler reports in the current block, and libc looks in the kernel thread's. */
static NOINLINE void change_credentials(gpx_kthread *here, siginfo_t *info, void *context) {
  char *pointer = here ? gpx_swap_thread_pointer(here->listed) : NULL;
  for_setuid.handler(NUDGE_SIGNAL, info, context);
  if (here) gpx_swap_thread_pointer(pointer);
}

static void on_nudge(int number, siginfo_t *info, void *context) {
  gpx_thread *self = &gpx_record;
  gpx_kthread *here = self->kthread;
  (void)number;
  if (self->is_home) block_on_return(here, context);
  if (info->si_code == SI_TKILL) {
    change_credentials(here, info, context);
  } else if (self->is_home) {
    gpx_pace_sysmon();
    __atomic_store_n(&here->obliged, false, __ATOMIC_RELEASE);
    park_FutexWake(&here->obliged, 1, false);
  } else if (gpx_guard.depth == 0) {
    gpx_poke(KERNEL(SYS_gettid), DELIVERY_SIGNAL);
  }
}

static void catch_deliveries(void) {
  gpx_kernel_action ours = {on_delivery, for_setuid.flags & ~(SA_ONSTACK | SA_RESTART),
                            for_setuid.restorer, EVERY_SIGNAL};
  gpx_kernel_action found = gpx_set_kernel_action(DELIVERY_SIGNAL, &ours);
  if (found.handler != on_delivery) for_cancellation = found;
}

void gpx_catch_pokes(void) {
  for_setuid = gpx_set_kernel_action(NUDGE_SIGNAL, NULL);
  gpx_set_kernel_action(NUDGE_SIGNAL,
                        &(gpx_kernel_action){on_nudge, for_setuid.flags | SA_ONSTACK | SA_RESTART,
                                             for_setuid.restorer, UINT64_MAX});
  catch_deliveries();
}

void gpx_shield_setuid_handler(void) {
  gpx_kernel_action action = gpx_set_kernel_action(NUDGE_SIGNAL, NULL);
  action.mask = UINT64_MAX;
  if (action.flags & SA_SIGINFO) gpx_set_kernel_action(NUDGE_SIGNAL, &action);
}

void gpx_release_pokes(void) {
  gpx_set_kernel_action(NUDGE_SIGNAL, &for_setuid);
  gpx_set_kernel_action(DELIVERY_SIGNAL, &for_cancellation);
}

void gpx_prepare_cancellation(void) {
  if (__atomic_load_n(&cancellation_is_prepared, __ATOMIC_ACQUIRE)) return;
  void *frame;
  backtrace(&frame, 0); /* loads the unwinder, which must not happen while pokes are held up */
  park_holdSignals();
  while (!RELAXED(cancellation_is_prepared) && !GO_CAS(&pokes_in_flight, 0, REPLACING))
    KERNEL(SYS_nanosleep, &(struct timespec){0});
  if (!RELAXED(cancellation_is_prepared)) {
    /* The first kthread's home is never a thread, so it can be cancelled. */
    char *nobody = gpx_main_thread->own_kthread->home;
    *gpx_block_kernel_id(nobody) = FIRST_MADE_UP_ID;
    LIBC(pthread_cancel)(gpx_id_of(thread_at(nobody)));
    catch_deliveries();
    __atomic_store_n(&cancellation_is_prepared, true, __ATOMIC_RELEASE);
  }
  park_releaseSignals();
}

void gpx_act_on_cancellation(ucontext_t *context) {
  siginfo_t info = {.si_signo = DELIVERY_SIGNAL, .si_code = SI_TKILL};
  info.si_pid = gpx_process_id;
  if (for_cancellation.flags & SA_SIGINFO)
    for_cancellation.handler(DELIVERY_SIGNAL, &info, context);
}
