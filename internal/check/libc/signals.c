// Signals. A program may prepare for them, but it gets no verdict if one would be delivered.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "wrap.h"

HIDES(sigaction);
HIDES(sigprocmask);
HIDES(raise);
HIDES(setitimer);
HIDES(_Fork);

// The kernel's own record would outlive a reset.
static struct sigaction actions[NSIG];

static bool has_handler(int number) {
  return actions[number].sa_handler != SIG_DFL && actions[number].sa_handler != SIG_IGN;
}

Extent signal_actions(void) { return (Extent){(uintptr_t)actions, (uintptr_t)(actions + NSIG)}; }

typedef enum { SIGNAL_IGNORED, SIGNAL_ENDS, SIGNAL_OTHER } SignalEffect;

static sighandler_t handler_in(Process *process, int number) {
  return ((struct sigaction *)model_View(process, (uintptr_t)&actions[number]))->sa_handler;
}

static bool blocks(const Process *process, int number) {
  return sigismember(&fibers[process->First->ID]->signal_mask, number) == 1;
}

static SignalEffect effect_of(Process *process, int number) {
  sighandler_t handler = handler_in(process, number);
  bool harmless = number == SIGCHLD || number == SIGURG || number == SIGWINCH || number == SIGCONT;
  bool stops = number == SIGSTOP || number == SIGTSTP || number == SIGTTIN || number == SIGTTOU;
  if (number == SIGKILL) return SIGNAL_ENDS;
  if (handler == SIG_IGN || (handler == SIG_DFL && harmless)) return SIGNAL_IGNORED;
  return handler != SIG_DFL || stops || blocks(process, number) ? SIGNAL_OTHER : SIGNAL_ENDS;
}

bool model_SignalEnds(Process *process, int32_t number) {
  if (effect_of(process, number) == SIGNAL_OTHER)
    unsupported("sends a signal that does not simply end its target (kill)");
  return effect_of(process, number) == SIGNAL_ENDS;
}

bool model_NoteChildEnded(Process *parent) {
  if (effect_of(parent, SIGCHLD) != SIGNAL_IGNORED && !blocks(parent, SIGCHLD))
    unsupported("sends or waits for signals (a child ends, and SIGCHLD has a handler)");
  return handler_in(parent, SIGCHLD) == SIG_IGN;
}

EXPORT int sigaction(int number, const struct sigaction *action, struct sigaction *old) {
  if (ENTER() && action && number > 0 && number < NSIG) {
    actions[number] = *action;
    if (has_handler(number)) outcome->Notes |= protocol_HandlesSignals;
  }
  if (number == SIGVTALRM) action = NULL; // see empty_loops.c
  return LIBC(sigaction)(number, action, old);
}

EXPORT sighandler_t signal(int number, sighandler_t handler) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART}, old;
  return sigaction(number, &action, &old) == 0 ? old.sa_handler : SIG_ERR;
}

EXPORT sighandler_t __sysv_signal(int number, sighandler_t handler) {
  return signal(number, handler);
}

// Threads share a kernel thread, and with it the real mask, which must let our own signals in.
EXPORT int pthread_sigmask(int how, const sigset_t *set, sigset_t *old) {
  if (!self) return LIBC(sigprocmask)(how, set, old) == 0 ? 0 : errno;
  if (set && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
  sigset_t *mask = &fibers[self->ID]->signal_mask, before = *mask;
  if (set && how == SIG_SETMASK) sigemptyset(mask);
  for (int number = 1; set && number < NSIG; number++)
    if (sigismember(set, number) == 1) (how == SIG_UNBLOCK ? sigdelset : sigaddset)(mask, number);
  if (old) *old = before;
  return 0;
}

EXPORT int sigprocmask(int how, const sigset_t *set, sigset_t *old) {
  int error = pthread_sigmask(how, set, old);
  return error ? gpx_fail(error) : 0;
}

#define SENDS(name) "sends or waits for signals (" #name ")"

// Signal 0 only asks whether its target exists.
static int send_nothing(bool to_itself, int number, const char *refusal) {
  if (number != 0 || !to_itself) unsupported(refusal);
  return 0;
}

EXPORT int raise(int number) {
  if (ENTER() && number != SIGABRT && number != SIGSEGV)
    return plan->Program.Forks ? kill_processes(same_caller(), getpid(), number)
                               : send_nothing(true, number, SENDS(raise));
  return LIBC(raise)(number);
}

EXPORT int kill(pid_t process, int number) {
  if (ENTER() && plan->Program.Forks) return kill_processes(same_caller(), process, number);
  return send_nothing(process == 0 || process == getpid(), number, SENDS(kill));
}

EXPORT int killpg(pid_t group, int number) {
  if (ENTER() && plan->Program.Forks) return kill_processes(same_caller(), -group, number);
  return send_nothing(group == 0, number, SENDS(killpg));
}

#define SENDER(name, parameters, to_itself)                                                        \
  EXPORT int name parameters {                                                                     \
    ENTER();                                                                                       \
    return send_nothing(to_itself, number, SENDS(name));                                           \
  }
SENDER(sigqueue, (pid_t process, int number, union sigval value), process == getpid())
SENDER(tgkill, (pid_t process, pid_t task, int number), process == getpid() && task == gettid())
SENDER(pthread_kill, (pthread_t thread, int number), self &&find_thread(thread))
SENDER(pthread_sigqueue, (pthread_t thread, int number, union sigval value),
       self &&find_thread(thread))

static struct timeval alarm_interval;

bool model_AlarmHasHandler(void) { return run->Alarm != model_Never && has_handler(SIGALRM); }

EXPORT int getitimer(__itimer_which_t which, struct itimerval *timer) {
  int64_t left = which == ITIMER_REAL && run->Alarm != model_Never ? run->Alarm - run->Now : 0;
  *timer = (struct itimerval){0};
  if (left > 0) *timer = (struct itimerval){alarm_interval, {left / SECOND, left % SECOND / 1000}};
  return 0;
}

EXPORT int setitimer(__itimer_which_t which, const struct itimerval *timer, struct itimerval *old) {
  if (!ENTER() || which != ITIMER_REAL) unsupported(SENDS(setitimer));
  struct itimerval wanted = timer ? *timer : (struct itimerval){0};
  struct timespec span = {wanted.it_value.tv_sec, wanted.it_value.tv_usec * 1000};
  if (!gpx_valid_time(&span) || span.tv_sec < 0) return gpx_fail(EINVAL);
  if (old) getitimer(which, old);
  bool rings = timerisset(&wanted.it_value) && actions[SIGALRM].sa_handler != SIG_IGN;
  run->Alarm = rings ? model_Run_DeadlineAfter(run, gpx_nanoseconds(&span)) : model_Never;
  alarm_interval = wanted.it_interval;
  if (rings) model_Run_Hinder(run, "sets an alarm");
  return 0;
}

EXPORT unsigned alarm(unsigned seconds) {
  struct itimerval timer = {.it_value = {seconds, 0}}, old = {0};
  FORWARD(setitimer(ITIMER_REAL, &timer, &old));
  struct timeval left = old.it_value;
  return left.tv_sec + (left.tv_usec >= 500000 || (left.tv_sec == 0 && left.tv_usec > 0));
}

EXPORT useconds_t ualarm(useconds_t first, useconds_t interval) {
  struct itimerval timer = {{0, interval}, {0, first}}, old;
  if (FORWARD(setitimer(ITIMER_REAL, &timer, &old)) != 0) return -1;
  return old.it_value.tv_sec * 1000000 + old.it_value.tv_usec;
}

// A probe calls a handler in a process of its own, to see what it would do. Only this signal from
// the probe says that the handler ends a wait, since a handler may exit with any status.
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
  struct sigaction action = actions[number];
  LIBC(sigaction)(SIGALRM, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  LIBC(setitimer)(ITIMER_REAL, &(struct itimerval){.it_value = {1, 0}}, NULL);
  uint64_t before = for_changes ? hash_memory() : 0;
  action.sa_sigaction(number, &(siginfo_t){.si_signo = number}, &(ucontext_t){0});
  if (for_changes && hash_memory() != before) end_probe(true);
  end_probe(!(action.sa_flags & SA_RESTART)); // then sem_wait fails with EINTR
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
    bool fault = number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL ||
                 number == SIGABRT;
    if (has_handler(number) && !fault && (relayed || would_wake(number, for_changes))) return true;
  }
  return false;
}

bool model_HandlerCouldWake(void) { return any_handler(false); }
bool model_HandlerCouldChangeMemory(void) { return any_handler(true); }
