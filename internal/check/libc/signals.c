// The calls on signals. The kernel sees none but those of faults; ../engine/signals.go delivers the
// rest.
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "wrap.h"

HIDES(sigaction);
HIDES(sigprocmask);
HIDES(raise);

_Static_assert(model_SignalCount == NSIG && model_Restarts == SA_RESTART &&
                   model_NoDefer == SA_NODEFER && model_ResetsAction == SA_RESETHAND &&
                   model_NoZombies == SA_NOCLDWAIT,
               "the numbers of signals.go");

// Only the first word of a set is in use.
#define BITS(set) ((set)->__val[0])
#define READS_SET(set) READS(set, sizeof BITS(set))
#define WRITES_SET(set) WRITES(set, sizeof BITS(set))

static uint64_t blockable(const sigset_t *set) {
  return BITS(set) & ~(model_SignalBit(SIGKILL) | model_SignalBit(SIGSTOP));
}

bool is_fault(int number) {
  return number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL ||
         number == SIGABRT;
}

siginfo_t information_of(const model_Signal *signal) {
  static const int codes[] = {SI_USER, SI_TKILL, SI_QUEUE};
  siginfo_t information = {.si_signo = signal->Number, .si_code = SI_KERNEL};
  int status = signal->Value;
  if (signal->Origin > model_FromChild) return information;
  information.si_pid = signal->Sender;
  information.si_uid = getuid();
  if (signal->Origin == model_FromChild && (WIFSTOPPED(status) || WIFCONTINUED(status))) {
    information.si_code = WIFSTOPPED(status) ? CLD_STOPPED : CLD_CONTINUED;
    information.si_status = WIFSTOPPED(status) ? WSTOPSIG(status) : SIGCONT;
  } else if (signal->Origin == model_FromChild) {
    information.si_code = WIFSIGNALED(status) ? CLD_KILLED : CLD_EXITED;
    information.si_status = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
  } else {
    information.si_code = codes[signal->Origin];
    information.si_ptr = (void *)signal->Value;
  }
  return information;
}

void model_RunHandler(model_Action *action, model_Signal *signal) {
  siginfo_t information = information_of(signal);
  ((void (*)(int, siginfo_t *, void *))action->Handler)(signal->Number, &information,
                                                        &(ucontext_t){0});
}

#define SETTING(changes)                                                                           \
  KIND(SetSignals), SINCE(3), IS(model_Incidental | ((changes) ? model_Writes : 0))

static int set_action(int number, const struct sigaction *action, struct sigaction *old) {
  bool fixed = number == SIGKILL || number == SIGSTOP;
  if (number < 1 || number >= NSIG || (action && fixed)) return gpx_fail(EINVAL);
  model_Action *kept = &run->Process->Signals.Actions[number], before = *kept;
  if (action) {
    *kept = (model_Action){(uintptr_t)action->sa_handler, blockable(&action->sa_mask),
                           action->sa_flags};
    uint32_t effect = model_Process_EffectOf(run->Process, number);
    if (effect == model_Ignored) engine_Engine_DiscardSignals(&engine, number);
    if (effect == model_Handled) outcome->Notes |= protocol_HandlesSignals;
  }
  if (!self || is_fault(number)) return LIBC(sigaction)(number, action, old);
  if (old) {
    *old = (struct sigaction){.sa_handler = (sighandler_t)before.Handler, .sa_flags = before.Flags};
    BITS(&old->sa_mask) = before.Mask;
  }
  return 0;
}

WRAP(int, sigaction, (int number, const struct sigaction *action, struct sigaction *old),
     (number, action, old), set_action(number, action, old), (SETTING(action)), READS_ONE(action),
     WRITES_ONE(old))

static sighandler_t set_handler(int number, sighandler_t handler, int flags) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = flags}, old;
  return set_action(number, &action, &old) == 0 ? old.sa_handler : SIG_ERR;
}

WRAP(sighandler_t, signal, (int number, sighandler_t handler), (number, handler),
     set_handler(number, handler, SA_RESTART), (SETTING(true)))
// The header gives this one to a program in strict C.
WRAP(sighandler_t, __sysv_signal, (int number, sighandler_t handler), (number, handler),
     set_handler(number, handler, SA_RESETHAND | SA_NODEFER), (SETTING(true)))

// Threads share a kernel thread, and with it the real mask, which must let our own signals in.
static int set_mask(int how, const sigset_t *set, sigset_t *old) {
  if (!self) return LIBC(sigprocmask)(how, set, old) == 0 ? 0 : errno;
  if (set && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
  uint64_t *mask = &self->Reception.Mask, before = *mask;
  if (set && how == SIG_UNBLOCK) *mask &= ~BITS(set);
  if (set && how != SIG_UNBLOCK) *mask = blockable(set) | (how == SIG_BLOCK ? before : 0);
  if (old) BITS(old) = before;
  return 0;
}

WRAP(int, pthread_sigmask, (int how, const sigset_t *set, sigset_t *old), (how, set, old),
     set_mask(how, set, old), (SETTING(true)), READS_SET(set), WRITES_SET(old))
WRAP(int, sigprocmask, (int how, const sigset_t *set, sigset_t *old), (how, set, old),
     set_mask(how, set, old) ? gpx_fail(EINVAL) : 0, (SETTING(true)), READS_SET(set),
     WRITES_SET(old))
WRAP(int, sigpending, (sigset_t * set), (set),
     (BITS(set) = self ? model_Thread_PendingSet(self) : 0, 0), (SETTING(false)), WRITES_SET(set))

#define ON_SET(traits) KIND(Compute), AT(set), SINCE(3), IS(model_OwnOnly | (traits))
FROM_LIBC(int, sigemptyset, (sigset_t * set), (set), (ON_SET(model_Writes)), WRITES_SET(set))
FROM_LIBC(int, sigfillset, (sigset_t * set), (set), (ON_SET(model_Writes)), WRITES_SET(set))
FROM_LIBC(int, sigaddset, (sigset_t * set, int number), (set, number), (ON_SET(model_Writes)),
          WRITES_SET(set))
FROM_LIBC(int, sigdelset, (sigset_t * set, int number), (set, number), (ON_SET(model_Writes)),
          WRITES_SET(set))
FROM_LIBC(int, sigismember, (const sigset_t *set, int number), (set, number), (ON_SET(0)),
          READS_SET(set))

// Sending.

static int send_signal(Caller caller, Operation *op) {
  if (op->Other >= NSIG) return EINVAL;
  if (!enter(caller)) unsupported("sends a signal");
  pid_t wanted = op->Value;
  if (!op->Thread && wanted == -1)
    unsupported("sends a signal to every process of the user (kill)");
  if (!op->Thread && !plan->Program.Forks && wanted && wanted != getpid() && wanted != -getpid())
    unsupported("sends a signal to another program (kill)");
  op->Kind = model_OpKill;
  op->RestHash = op->Other + (op->Thread ? (op->Thread->ID + 1) * NSIG : 0);
  if (!plan->Program.Forks) op->Edition = 3;
  return apply(caller, op);
}

#define SEND(...) send_signal(CALLER, &(Operation){.Other = number, __VA_ARGS__})
#define CARRYING(value) .Size = (uintptr_t)value.sival_ptr, IS(model_Queued)

EXPORT int kill(pid_t process, int number) { return or_fail(-SEND(.Value = process)); }
EXPORT int killpg(pid_t group, int number) { return or_fail(-SEND(.Value = -group)); }

EXPORT int sigqueue(pid_t process, int number, union sigval value) {
  return or_fail(-SEND(.Value = process, CARRYING(value)));
}

EXPORT int raise(int number) {
  if (!self || number == SIGABRT || number == SIGSEGV) return ENTER(), LIBC(raise)(number);
  return or_fail(-SEND(.Thread = self));
}

static int send_to_thread(Caller caller, pthread_t handle, Operation *op) {
  op->Thread = enter(caller) ? find_thread(handle) : NULL;
  op->Edition = 3;
  return op->Thread ? send_signal(caller, op) : ESRCH;
}

EXPORT int pthread_kill(pthread_t thread, int number) {
  return send_to_thread(CALLER, thread, &(Operation){.Other = number});
}

EXPORT int pthread_sigqueue(pthread_t thread, int number, union sigval value) {
  return send_to_thread(CALLER, thread, &(Operation){.Other = number, CARRYING(value)});
}

EXPORT int tgkill(pid_t process, pid_t task, int number) {
  uint32_t id = task - model_FirstProcessID;
  if (process != getpid() || id >= outcome->Threads || run->Threads[id]->Process != run->Process)
    return gpx_fail(ESRCH);
  return or_fail(-SEND(.Thread = run->Threads[id], SINCE(3)));
}

// Waiting.

EXPORT int pause(void) {
  if (plan->Rules.Edition < 3) return APPLY(KIND(Sleep), .Deadline = model_Never);
  return or_fail(APPLY(KIND(AwaitSignal)));
}

static void list_set(Operation *op) { READS_SET((const sigset_t *)op->Rest); }

static void read_set(Caller caller, const sigset_t *set) {
  APPLY_AT(caller, KIND(Compute), IS(model_Stepless), .Rest = (void *)set, .Bytes = list_set);
}

EXPORT int sigsuspend(const sigset_t *mask) {
  Caller caller = CALLER;
  read_set(caller, mask);
  uint64_t bits = blockable(mask);
  return or_fail(
      APPLY_AT(caller, KIND(AwaitSignal), .Other = bits, .RestHash = bits, IS(model_Masks)));
}

static int64_t give_signal(Operation *op, int *number, siginfo_t *information) {
  if (number) *number = ((model_Signal *)op->Rest)->Number;
  if (information) *information = information_of(op->Rest);
  return 0;
}

static void list_taken(Operation *op, int *number, siginfo_t *information) {
  WRITES_ONE(number), WRITES_ONE(information);
}

// Only sigwait, which stores a number, goes on after a handler.
static int await_one(Caller caller, const sigset_t *set, int *number, siginfo_t *information,
                     const struct timespec *span) {
  if (span && (!gpx_valid_time(span) || span->tv_sec < 0)) return -EINVAL;
  read_set(caller, set);
  return APPLY_AT(caller, KIND(AwaitSignal), .Value = blockable(set),
                  .Deadline = span ? gpx_nanoseconds(span) : 0,
                  IS(model_Incidental | (span ? model_Relative : 0) | (number ? 0 : model_Tries)),
                  BY(give_signal, number, information), .Bytes = list_taken);
}

EXPORT int sigwait(const sigset_t *set, int *number) {
  int result = await_one(CALLER, set, number, NULL, NULL);
  return result < 0 ? -result : 0;
}

EXPORT int sigwaitinfo(const sigset_t *set, siginfo_t *information) {
  return or_fail(await_one(CALLER, set, NULL, information, NULL));
}

EXPORT int sigtimedwait(const sigset_t *set, siginfo_t *information, const struct timespec *span) {
  int result = await_one(CALLER, set, NULL, information, span);
  return or_fail(result == -ETIMEDOUT ? -EAGAIN : result);
}

// Alarms.

static struct timeval to_timeval(int64_t span) {
  return (struct timeval){span / SECOND, span % SECOND / 1000};
}

static int64_t to_span(struct timeval time) {
  struct timespec span = {time.tv_sec, time.tv_usec * 1000};
  return gpx_valid_time(&span) && span.tv_sec >= 0 ? gpx_nanoseconds(&span) : -1;
}

static int set_timer(int which, const struct itimerval *timer, struct itimerval *old) {
  if (!self || (timer && which != ITIMER_REAL))
    unsupported("sets a timer on processor time (setitimer)");
  model_Signals *signals = &run->Process->Signals;
  int64_t first = timer ? to_span(timer->it_value) : 0;
  int64_t interval = timer ? to_span(timer->it_interval) : 0;
  if (first < 0 || interval < 0) return gpx_fail(EINVAL);
  if (old) *old = (struct itimerval){0};
  if (old && which == ITIMER_REAL && signals->Alarm > run->Now)
    *old = (struct itimerval){to_timeval(signals->Interval), to_timeval(signals->Alarm - run->Now)};
  if (!timer) return 0;
  signals->Alarm = first ? model_Run_DeadlineAfter(run, first) : 0;
  signals->Interval = interval;
  if (first) model_Run_Hinder(run, "sets an alarm");
  return 0;
}

static unsigned set_alarm(unsigned seconds) {
  struct itimerval old = {0};
  set_timer(ITIMER_REAL, &(struct itimerval){.it_value = {seconds, 0}}, &old);
  struct timeval left = old.it_value;
  return left.tv_sec + (left.tv_usec >= 500000 || (left.tv_sec == 0 && left.tv_usec > 0));
}

static useconds_t set_short_alarm(useconds_t first, useconds_t interval) {
  struct itimerval old;
  if (set_timer(ITIMER_REAL, &(struct itimerval){{0, interval}, {0, first}}, &old) != 0) return -1;
  return old.it_value.tv_sec * 1000000 + old.it_value.tv_usec;
}

WRAP(int, getitimer, (__itimer_which_t which, struct itimerval *timer), (which, timer),
     set_timer(which, NULL, timer), (SETTING(false)), WRITES_ONE(timer))
WRAP(int, setitimer, (__itimer_which_t which, const struct itimerval *timer, struct itimerval *old),
     (which, timer, old), set_timer(which, timer ?: &(struct itimerval){0}, old), (SETTING(true)),
     READS_ONE(timer), WRITES_ONE(old))
WRAP(unsigned, alarm, (unsigned seconds), (seconds), set_alarm(seconds), (SETTING(true)))
WRAP(useconds_t, ualarm, (useconds_t first, useconds_t interval), (first, interval),
     set_short_alarm(first, interval), (SETTING(true)))

// The older calls, which libc would make past our wrappers.

static int mask_one(int how, int number) {
  sigset_t set = {0};
  if (number < 1 || number >= NSIG) return gpx_fail(EINVAL);
  BITS(&set) = model_SignalBit(number);
  return set_mask(how, &set, NULL);
}

static int set_restarting(int number, bool restarts) {
  struct sigaction action;
  if (set_action(number, NULL, &action) != 0) return -1;
  action.sa_flags = (action.sa_flags & ~SA_RESTART) | (restarts ? SA_RESTART : 0);
  return set_action(number, &action, NULL);
}

static sighandler_t set_or_hold(int number, sighandler_t handler) {
  if (mask_one(handler == SIG_HOLD ? SIG_BLOCK : SIG_UNBLOCK, number) != 0) return SIG_ERR;
  return handler == SIG_HOLD ? SIG_HOLD : set_handler(number, handler, 0);
}

WRAP(int, sighold, (int number), (number), mask_one(SIG_BLOCK, number), (SETTING(true)))
WRAP(int, sigrelse, (int number), (number), mask_one(SIG_UNBLOCK, number), (SETTING(true)))
WRAP(int, sigignore, (int number), (number), -(set_handler(number, SIG_IGN, 0) == SIG_ERR),
     (SETTING(true)))
WRAP(int, siginterrupt, (int number, int interrupts), (number, interrupts),
     set_restarting(number, !interrupts), (SETTING(true)))
WRAP(sighandler_t, sigset, (int number, sighandler_t handler), (number, handler),
     set_or_hold(number, handler), (SETTING(true)))
