// The ways in which a run ends.
#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "host.h"

enum { SIGNAL_STACK_SIZE = 1 << 16 };

HIDES(sigaction);
HIDES(raise);

void model_End(uint32_t ending, uint64_t identity, const char *message) {
  end_probe(false);
  if (self && ending != protocol_CheckerCrash) engine_Engine_NoteUnfollowed(&engine);
  self = run->Current = NULL;
  outcome->Ending = ending;
  outcome->Identity = identity;
  outcome->Reported = true;
  model_CopyText(outcome->Message, sizeof outcome->Message, message);
  if (!(outcome->Notes & protocol_LoopsAlone)) engine_Engine_EndLoneWork(&engine);
  if (feof_unlocked(stdin)) outcome->Notes |= protocol_InputEnded;
  if (ending != protocol_Exited && plan->Trace) fflush_unlocked(stdout);
  if (under_debugger && ending != protocol_Exited && ending != protocol_Crash) {
    dprintf(STDERR_FILENO, "goposix: %s\n", message);
    LIBC(raise)(SIGTRAP);
  }
  note_cost_of_reset();
  leave_run(ending == protocol_Exited ? outcome->Status : 1);
}

void unsupported(const char *what) {
  if (run->Shared) model_Run_Refuse(run, what);
  // A library's constructor, before the command listens.
  dprintf(STDERR_FILENO, "while it is being loaded, it %s\n", what);
  exit_process(2);
}

EXPORT void __assert_fail(const char *assertion, const char *file, unsigned line,
                          const char *function) {
  (void)file, (void)function;
  if (self)
    engine_Engine_Enter(&engine, (uintptr_t) __func__, CALL_SITE, (uintptr_t)__builtin_dwarf_cfa());
  if (self) engine_Engine_JudgeWatchdog(&engine, true);
  model_Run_Record(run, protocol_EventFailure, 0, 0, 0);
  model_End(protocol_Assertion, model_HashText(assertion) + line, assertion);
  __builtin_unreachable();
}

static bool is_overflow(const Thread *thread, uintptr_t address) {
  enum { GUARD = 1 << 20 };
  return address - (thread->Stack.Low - GUARD) < GUARD + (thread->ID == 0 ? GUARD : 0);
}

static void on_crash(int signal, siginfo_t *information, void *context) {
  (void)context;
  uintptr_t address = signal == SIGSEGV || signal == SIGBUS ? (uintptr_t)information->si_addr : 0;
  // The stack may run out in the unwinder, which runs as no thread.
  bool overflows = run->Current && is_overflow(run->Current, address);
  if (overflows) self = run->Current;
  if (self && !overflows && engine_Engine_IsOurFault(&engine, address)) {
    outcome->Status = signal;
    outcome->Notes |= protocol_NeedsProcess;
    model_End(protocol_CheckerCrash, signal, "the checker has crashed");
  }
  if (self && signal == SIGABRT) engine_Engine_JudgeWatchdog(&engine, false);
  if (self) self->Call.Name = 0, self->Call.Site = CALL_SITE;
  model_Run_Crash(run, signal, address, overflows ? "stack overflow" : "");
}

void catch_crashes(void) {
  static const int fatal[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
  struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++)
    LIBC(sigaction)(fatal[i], &action, NULL);
  // The run has a SIGPIPE of its own.
  LIBC(sigaction)(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
}

// Without one, a stack overflow kills the run by the same signal, and only the trace is poorer.
void give_signal_stack(void) {
  if (plan->Trace && (self->ID == 0 || on_kernel_threads()))
    sigaltstack(&(stack_t){model_Allocate(SIGNAL_STACK_SIZE), 0, SIGNAL_STACK_SIZE}, NULL);
}
