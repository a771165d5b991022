// Catches a thread in `while (1);`, which has no hook in it, by a timer.
#include <signal.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <ucontext.h>

#include "host.h"

enum { TICK_MICROSECONDS = 2000, WORK_PER_TICK = 100000 };

HIDES(setitimer);
HIDES(sigaction);

// Such a loop is a jump to itself, perhaps after a no-op.
static bool in_empty_loop(const ucontext_t *context) {
#if defined(__x86_64__)
  const char *code = (const char *)context->uc_mcontext.gregs[REG_RIP];
  static const char alone[] = "\xeb\xfe", padded[] = "\x90\xeb\xfd";
  const size_t no_op = 1;
#elif defined(__aarch64__)
  const char *code = (const char *)context->uc_mcontext.pc;
  static const char alone[] = "\x00\x00\x00\x14", padded[] = "\x1f\x20\x03\xd5\xff\xff\xff\x17";
  const size_t no_op = 4;
#endif
  return in_program((uintptr_t)code) &&
         (!memcmp(code, alone, sizeof alone - 1) || !memcmp(code, padded, sizeof padded - 1) ||
          !memcmp(code - no_op, padded, sizeof padded - 1));
}

static void on_tick(int signal, siginfo_t *information, void *context) {
  if (self && fibers[self->ID]->task == outcome->KernelThread) {
    while (in_empty_loop(context)) {
      outcome->Work += WORK_PER_TICK;
      engine_Engine_Idle(&engine);
      if (self->Cancellation.AtOnce) engine_Engine_TestCancel(&engine);
    }
  } else if (information->si_code != SI_TKILL && on_kernel_threads()) {
    kernel_call(SYS_tgkill, kernel_call(SYS_getpid, 0, 0, 0), outcome->KernelThread, signal);
  }
}

void catch_empty_loops(void) {
  struct sigaction action = {.sa_sigaction = on_tick,
                             .sa_flags = SA_SIGINFO | SA_RESTART | SA_NODEFER};
  LIBC(sigaction)(SIGVTALRM, &action, NULL);
}

void watch_for_empty_loops(void) {
  struct timeval tick = {0, TICK_MICROSECONDS};
  LIBC(setitimer)(ITIMER_VIRTUAL, &(struct itimerval){tick, tick}, NULL);
}
