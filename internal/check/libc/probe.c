// Whether a signal from outside, such as Ctrl-C, could end a hang. A probe calls each handler in a
// process of its own, to see what it would do.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "wrap.h"

HIDES(sigaction);
HIDES(raise);
HIDES(setitimer);
HIDES(_Fork);

// Only this signal from the probe says that the handler ends a wait, since a handler may exit with
// any status.
enum { PROBE_WAKES = SIGKILL };
static bool probing;

// Does nothing outside a probe.
void end_probe(bool wakes) {
  if (!probing) return;
  if (wakes) LIBC(raise)(PROBE_WAKES);
  exit_process(0);
}

static uint64_t hash_memory(void) {
  return model_DigestOfMemory(run->Process).A + model_DigestOfSegments().B;
}

static _Noreturn void probe(int number, bool for_changes) {
  protocol_Shared *blank =
      map_memory(NULL, sizeof *blank, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  probing = true;
  run->Footprint = (model_Footprint){0};
  self = NULL;
  if (blank == MAP_FAILED) end_probe(true);
  use_shared_memory(blank);
  for (int fd = 0, null = open("/dev/null", O_RDWR); fd <= STDERR_FILENO; fd++) dup2(null, fd);
  model_Action action = run->Process->Signals.Actions[number];
  LIBC(sigaction)(SIGALRM, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  LIBC(setitimer)(ITIMER_REAL, &(struct itimerval){.it_value = {1, 0}}, NULL);
  uint64_t before = for_changes ? hash_memory() : 0;
  model_RunHandler(&action, &(model_Signal){.Number = number});
  if (for_changes && hash_memory() != before) end_probe(true);
  end_probe(!(action.Flags & SA_RESTART)); // then sem_wait fails with EINTR
  __builtin_unreachable();
}

// A handler that the probe cannot see to its end gets the benefit of the doubt.
static bool would_wake(int number, bool for_changes) {
  int status;
  pid_t process = LIBC(_Fork)();
  if (process == 0) probe(number, for_changes);
  if (process < 0 || kernel_call(SYS_wait4, process, (long)&status, 0) != process) return true;
  return WIFSIGNALED(status) && (WTERMSIG(status) == PROBE_WAKES || WTERMSIG(status) == SIGALRM);
}

static bool any_handler(bool for_changes) {
  if (outcome->Processes > 1 && (outcome->Notes & protocol_HandlesSignals) && for_changes)
    return true;
  bool relayed = false; // a thread may be listening to the handler through a pipe
  for (uint32_t i = 0; i < run->LiveCount; i++)
    relayed |= run->Live[i]->Waiting.For.Kind == protocol_Descriptor;
  for (int number = 1; number < NSIG; number++) {
    bool handled = model_Process_EffectOf(run->Process, number) == model_Handled;
    if (handled && !is_fault(number) && (relayed || would_wake(number, for_changes))) return true;
  }
  return false;
}

bool model_HandlerCouldWake(void) { return any_handler(false); }
bool model_HandlerCouldChangeMemory(void) { return any_handler(true); }
