// Notices threads that make no progress, so that they give way to the thread that they wait for.
//
// A thread spins if it keeps making the same accesses and seeing the same values. Being wrong about
// that costs little: a spinner still runs when nobody else can, and is then trusted for longer.
#include <signal.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <ucontext.h>

#include "runtime.h"

enum {
  REPEATS_ALLOWED = 2,
  MOST_REPEATS_ALLOWED = 256,
  // Stopping a thread inside its critical section would stop the others too.
  REPEATS_ALLOWED_WITH_LOCK = 16,
  BLOCKS_PER_STEP = 4096,
  WORK_PER_BLOCKS = 256,
  TICK_MICROSECONDS = 2000,
  WORK_PER_TICK = 100000,
};

HIDES(setitimer);
HIDES(sigaction);

uint32_t blocks_since_step;
static bool any_spinning;

static uint32_t remembered(const Thread *thread) {
  return thread->observation_count < MAX_OBSERVATIONS ? thread->observation_count
                                                      : MAX_OBSERVATIONS;
}

void observe(const void *address, uint64_t value) {
  if (live_count == 1) return;
  for (uint32_t i = 0; i < remembered(self); i++) {
    Observation *seen = &self->observations[i];
    if (seen->site != self->caller || seen->address != address) continue;
    if (seen->value != value) {
      seen->value = value;
      self->repeats = self->repeats_allowed = 0;
      return;
    }
    // One turn of the loop may hold every observation.
    uint32_t allowed = remembered(self) + REPEATS_ALLOWED + self->repeats_allowed;
    if (self->locks_held) allowed += REPEATS_ALLOWED_WITH_LOCK;
    if (++self->repeats > allowed) self->spinning = any_spinning = true;
    return;
  }
  self->observations[self->observation_count++ % MAX_OBSERVATIONS] =
      (Observation){self->caller, address, value};
  self->repeats = self->repeats_allowed = 0;
}

void forget_observations(void) {
  self->observation_count = self->repeats = self->repeats_allowed = 0;
  self->spinning = false;
}

bool is_polling(void) { return self->repeats > remembered(self) || self->repeats_allowed > 0; }

bool surely_spins(const Thread *thread) { return thread->repeats_allowed >= MOST_REPEATS_ALLOWED; }

void stop_spinning(Thread *thread) {
  thread->spinning = false;
  thread->repeats = 0;
  if (thread->repeats_allowed < MOST_REPEATS_ALLOWED)
    thread->repeats_allowed = 2 * thread->repeats_allowed + 1;
}

void announce_change(const void *address) {
  if (!any_spinning) return;
  any_spinning = false;
  for (uint32_t i = 0; i < live_count; i++) {
    Thread *thread = live[i];
    for (uint32_t j = 0; thread->spinning && thread != self && j < remembered(thread); j++)
      if ((uintptr_t)thread->observations[j].address / 8 == (uintptr_t)address / 8) {
        thread->spinning = false;
        thread->repeats = 0;
      }
    any_spinning |= thread->spinning;
  }
}

// The compiler calls this in each basic block, which bounds loops that touch no shared memory.
// Like the other hooks that may come last, it returns zero for a main that returns nothing.
EXPORT int __sanitizer_cov_trace_pc(void) {
  note_loop_event(BLOCK_BEGINS);
  if (++blocks_since_step < BLOCKS_PER_STEP || !ENTER()) return 0;
  count_work(WORK_PER_BLOCKS);
  step(NULL, false);
  return 0;
}

// `while (1);` has no hook in it: it is a jump to itself, perhaps after a no-op.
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
  if (self && fibers[self->id]->task == outcome->running_task) {
    while (in_empty_loop(context)) {
      outcome->work += WORK_PER_TICK;
      idle();
      if (self->cancel_at_once) cancellation_point();
    }
  } else if (information->si_code != SI_TKILL && on_kernel_threads()) {
    kernel_call(SYS_tgkill, kernel_call(SYS_getpid, 0, 0, 0), outcome->running_task, signal);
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
