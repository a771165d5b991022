// The ways in which a run ends.
#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"

enum { SIGNAL_STACK_SIZE = 1 << 16 };

HIDES(sigaction);
HIDES(raise);

void end_run(Ending ending, uint64_t identity, const char *message) {
  end_probe(false);
  note_foreign_calls();
  self = NULL;
  outcome->ending = ending;
  outcome->identity = identity;
  outcome->reported = true;
  strncpy(outcome->message, message, sizeof outcome->message - 1);
  if (!(outcome->notes & NOTE_LOOPS_ALONE)) end_lone_work();
  if (feof_unlocked(stdin)) outcome->notes |= NOTE_INPUT_ENDED;
  if (ending != ENDED_EXIT && plan->trace) fflush_unlocked(stdout);
  if (under_debugger && ending != ENDED_EXIT && ending != ENDED_CRASH) {
    dprintf(STDERR_FILENO, "goposix: %s\n", message);
    LIBC(raise)(SIGTRAP);
  }
  note_cost_of_reset();
  leave_run(ending == ENDED_EXIT ? outcome->status : 1);
}

void cut_off(void) {
  if (self && alarm_has_handler()) ring_alarm(); // it would have rung in the end
  if (self) end_if_cycle(false);
  if (live_count == 1 && outcome->threads > 1) outcome->notes |= NOTE_LOOPS_ALONE;
  end_run(ENDED_CUT_OFF, 0, "the run was cut off");
}

static uint64_t hash_text(const char *text) {
  uint64_t hash = 0;
  while (*text) hash = mix(hash + *text++);
  return hash;
}

static _Noreturn void fail(Ending ending, ObjectKind kind, const volatile void *address,
                           const char *message) {
  record(EVENT_FAILURE, kind, address, 0);
  end_run(ending, hash_text(message), message);
}

void misuse(ObjectKind kind, const volatile void *object, const char *message) {
  fail(ENDED_MISUSE, kind, object, message);
}

void unsupported(const char *what) {
  if (!events) { // a library's constructor, before the command listens
    dprintf(STDERR_FILENO, "while it is being loaded, it %s\n", what);
    exit_process(2);
  }
  fail(ENDED_UNSUPPORTED, OBJECT_NONE, NULL, what);
}

EXPORT void __assert_fail(const char *assertion, const char *file, unsigned line,
                          const char *function) {
  (void)file, (void)function;
  if (ENTER()) finish_write();
  record(EVENT_FAILURE, OBJECT_NONE, NULL, 0);
  end_run(ENDED_ASSERTION, hash_text(assertion) + line, assertion);
}

void crash(int signal, const void *address, const char *cause) {
  record(EVENT_FAILURE, OBJECT_NONE, address, 0);
  outcome->status = signal;
  end_run(ENDED_CRASH, signal, cause);
}

static void on_crash(int signal, siginfo_t *information, void *context) {
  (void)context;
  enter("", CALL_SITE);
  const void *address = signal == SIGSEGV || signal == SIGBUS ? information->si_addr : NULL;
  crash(signal, address, self && is_overflow(address) ? "stack overflow" : "");
}

void catch_crashes(void) {
  static const int fatal[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
  struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++)
    LIBC(sigaction)(fatal[i], &action, NULL);
}

// Without one, a stack overflow kills the run by the same signal, and only the trace is poorer.
void give_signal_stack(void) {
  if (plan->trace && (self->id == 0 || on_kernel_threads()))
    sigaltstack(&(stack_t){allocate_private(SIGNAL_STACK_SIZE), 0, SIGNAL_STACK_SIZE}, NULL);
}
