// fork, and the life of a process.
//
// The processes of a run are not the kernel's. They take turns in one, whose private memory and
// descriptors are exchanged at a switch. So the scheduler sees them all, and none can be left
// behind.
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "runtime.h"

enum { FORK_WORK = 2000 };

typedef struct ForkHandler {
  struct ForkHandler *earlier;
  void (*prepare)(void), (*parent)(void), (*child)(void);
} ForkHandler;

static Process first_process;
Process *current_process = &first_process, *processes[MAX_PROCESSES];

void start_first_process(Thread *thread) {
  first_process.first = thread;
  processes[outcome->processes++] = &first_process;
}

static pid_t id_of(const Process *process) {
  return FIRST_PROCESS_ID + (process->first ? process->first->id : 0);
}

// Programs seed their generators from these, so they are the same in every run.
EXPORT pid_t getpid(void) { return id_of(current_process); }
EXPORT pid_t gettid(void) { return FIRST_PROCESS_ID + (self ? self->id : 0); }
EXPORT pid_t getpgrp(void) { return FIRST_PROCESS_ID; }

EXPORT pid_t getppid(void) {
  const Process *forker = current_process->forker;
  if (forker && ENTER()) {
    describe(0);
    step(children_token(forker), false);
    touch(TOUCH_READ, children_token(forker), 1);
  }
  return current_process->parent ? id_of(current_process->parent) : 1;
}

uint32_t threads_in(const Process *process) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < live_count; i++) count += live[i]->process == process;
  return count;
}

EXPORT int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                             void *library) {
  (void)library;
  ForkHandler *handler = allocate_private(sizeof *handler);
  *handler = (ForkHandler){current_process->handlers, prepare, parent, child};
  current_process->handlers = handler;
  return 0;
}

static void run_after_fork(const ForkHandler *handler, bool in_child) {
  if (!handler) return;
  run_after_fork(handler->earlier, in_child);
  void (*function)(void) = in_child ? handler->child : handler->parent;
  if (function) function();
}

static Thread *add_process(void) {
  if (outcome->processes == MAX_PROCESSES) unsupported("starts more than 256 processes");
  if (on_kernel_threads() || !plan->forks) unsupported("forks inside a library");
  Thread *thread = add_child_thread();
  Process *process = allocate_private(sizeof *process);
  *process = (Process){outcome->processes, thread, current_process, current_process,
                       .handlers = current_process->handlers};
  processes[outcome->processes++] = thread->process = process;
  outcome->process_of[thread->id] = thread->identity.Process = process->number;
  thread->identity.Number = self->identity.Number; // it holds the private locks that the caller did
  thread->started = true;
  thread->call = self->call;
  thread->caller = self->caller;
  thread->stop = self->stop;
  thread->stack_low = self->stack_low;
  thread->stack_high = self->stack_high;
  thread->frames_top = self->frames_top;
  thread->locks_held = self->locks_held;
  thread->depth = self->depth;
  for (uint32_t i = 0; i < known_depth(self); i++) thread->frames[i] = self->frames[i];
  thread->created_at = calls_of(record(EVENT_FORK, OBJECT_NONE, NULL, thread->id));
  copy_objects(process, thread);
  copy_descriptors(process);
  touch(TOUCH_WRITE, children_token(current_process), 1);
  return thread;
}

static NOINLINE pid_t split(void) {
  step(NULL, false);
  drain_stores();
  outcome->library_work += FORK_WORK;
  Thread *volatile child = add_process();
  Fiber *fiber = copy_fiber(fibers[self->id], child);
  if (_setjmp(fiber->resume)) {
    self = child;
    gpx_current = NULL;
    return 0;
  }
  copy_image(child->process, child);
  return id_of(child->process);
}

EXPORT pid_t _Fork(void) {
  if (!ENTER()) unsupported("forks");
  return split();
}

EXPORT pid_t fork(void) {
  if (!self) unsupported("forks");
  const ForkHandler *handlers = current_process->handlers;
  for (const ForkHandler *handler = handlers; handler; handler = handler->earlier)
    if (handler->prepare) handler->prepare();
  ENTER();
  pid_t child = split();
  run_after_fork(handlers, child == 0);
  return child;
}
ALIAS(__fork, fork);

static void reap(Process *child) {
  child->reaped = true;
  for (uint32_t i = 0; i < outcome->threads; i++)
    unjoined -= threads[i]->process == child && !threads[i]->joined;
}

static void tell_parent(Process *child) {
  Process *parent = child->parent;
  if (!parent) return;
  touch(TOUCH_WRITE, children_token(parent), 1);
  if (effect_of(parent, SIGCHLD) != SIGNAL_IGNORED &&
      !sigismember(&parent->first->signal_mask, SIGCHLD))
    unsupported("sends or waits for signals (a child ends, and SIGCHLD has a handler)");
  child->reaped = ignores_children(parent);
  for (uint32_t i = 0; i < live_count; i++) {
    Wait wait = live[i]->wait;
    if (live[i]->process == parent && wait.kind == OBJECT_PROCESS &&
        (!wait.object || wait.object == child->first))
      wake(live[i]);
  }
}

// Ends a process, except for the calling thread if it is in it.
static void end_process(Process *process, int status) {
  process->ended = true;
  process->status = status;
  uint32_t unfinished = 0;
  for (uint32_t i = 0; i < outcome->threads; i++) {
    Thread *thread = threads[i];
    if (thread->process != process) continue;
    unfinished += thread != self && !thread->joined;
    abandon_robust_mutexes(thread);
    join_clock(&process->first->clock, &thread->clock);
    if (thread != self) thread->state = FINISHED;
  }
  drop_finished();
  if (unfinished) note_move(MOVE_ENDS_OTHERS);
  if (unfinished && outcome->processes > 1) outcome->notes |= NOTE_KILLED_THREADS;
  if (unfinished) touch(TOUCH_WRITE, token(OUTPUT), 1);
  if (outcome->processes == 1) return;
  touch(TOUCH_READ, token(DESCRIPTORS), 1); // the order of two ends makes no difference to a pipe
  note_descriptors_changed();
  touch(TOUCH_WRITE, children_token(process), 1);
  close_descriptors_of(process);
  for (uint32_t i = 0; i < outcome->processes; i++)
    if (processes[i]->parent == process) processes[i]->parent = NULL;
  tell_parent(process);
}

// The run goes on until the last process has ended, and has the status of the first.
void end_own_process(int status) {
  if (self) {
    drain_stores();
    end_process(current_process, status);
    if (live_count > 1) retire();
    status = first_process.status;
  }
  const int by_signal = 128; // as a shell has it
  outcome->status = WIFSIGNALED(status) ? by_signal + WTERMSIG(status) : WEXITSTATUS(status);
  end_run(ENDED_EXIT, outcome->status, "");
}

static bool is_awaited(const Process *process, pid_t wanted) {
  return process->parent == current_process && !process->reaped &&
         (wanted <= 0 || id_of(process) == wanted);
}

// Returns the child that has ended, zero if none has, or -1 if there is none.
static pid_t collect(pid_t wanted, int *status, const Thread **only) {
  uint32_t count = 0;
  for (uint32_t i = 1; i < outcome->processes; i++) {
    Process *child = processes[i];
    if (!is_awaited(child, wanted)) continue;
    *only = count++ ? NULL : child->first;
    if (!child->ended) continue;
    reap(child);
    acquire(&child->first->clock);
    record(EVENT_REAP, OBJECT_NONE, NULL, child->first->id);
    if (status) {
      touch(TOUCH_WRITE, status, sizeof *status);
      *status = child->status;
    }
    return id_of(child);
  }
  return count ? 0 : gpx_fail(ECHILD);
}

static pid_t wait_for_child(pid_t wanted, int *status, int options) {
  if (!self) return gpx_fail(ECHILD);
  describe(mix(wanted + mix(options)) + (uintptr_t)status);
  if (!plan->legacy) step(children_token(current_process), true);
  touch(TOUCH_WRITE, children_token(current_process), 1);
  if (options & WNOHANG) note_move(MOVE_REPEATABLE);
  for (;;) {
    cancellation_point();
    note_progress();
    const Thread *only = NULL;
    pid_t child = collect(wanted, status, &only);
    if (child == 0 && (options & WNOHANG)) observe(children_token(current_process), 0);
    if (child != 0 || (options & WNOHANG)) return child;
    block_on((Wait){OBJECT_PROCESS, only, false}, NEVER);
  }
}

EXPORT pid_t wait(int *status) { return ENTER(), wait_for_child(-1, status, 0); }

EXPORT pid_t waitpid(pid_t child, int *status, int options) {
  return ENTER(), wait_for_child(child, status, options);
}

EXPORT pid_t wait4(pid_t child, int *status, int options, struct rusage *usage) {
  if (usage) *usage = (struct rusage){0};
  return ENTER(), wait_for_child(child, status, options);
}

EXPORT pid_t wait3(int *status, int options, struct rusage *usage) {
  if (usage) *usage = (struct rusage){0};
  return ENTER(), wait_for_child(-1, status, options);
}

EXPORT int waitid(idtype_t type, id_t id, siginfo_t *information, int options) {
  int status = 0;
  ENTER();
  if (options & WNOWAIT) unsupported("waits for a child without collecting it (waitid)");
  pid_t child = wait_for_child(type == P_PID ? (pid_t)id : -1, &status, options);
  if (child < 0 || !information) return child < 0 ? -1 : 0;
  *information = (siginfo_t){.si_signo = child ? SIGCHLD : 0};
  information->si_pid = child;
  information->si_code = WIFSIGNALED(status) ? CLD_KILLED : CLD_EXITED;
  information->si_status = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
  return 0;
}

static void send(Process *target, int signal) {
  SignalEffect effect = signal && !target->ended ? effect_of(target, signal) : SIGNAL_IGNORED;
  if (effect == SIGNAL_OTHER)
    unsupported("sends a signal that does not simply end its target (kill)");
  if (effect != SIGNAL_ENDS) return;
  record(EVENT_KILL, OBJECT_NONE, NULL, target->first->id)->other = signal;
  if (target == current_process) end_own_process(W_EXITCODE(0, signal));
  release(&target->first->clock);
  end_process(target, W_EXITCODE(0, signal));
}

// All of a run's processes are in one group.
int kill_processes(pid_t wanted, int signal) {
  if (signal < 0 || signal >= NSIG) return gpx_fail(EINVAL);
  if (wanted == -1) unsupported("sends a signal to every process of the user (kill)");
  step(NULL, true);
  note_move(MOVE_ENDS_OTHERS);
  note_progress();
  outcome->notes |= NOTE_KILLED_THREADS;
  bool whole_group = wanted == 0 || wanted == -FIRST_PROCESS_ID, found = false;
  for (uint32_t i = 0; i < outcome->processes; i++) {
    Process *target = processes[i];
    if (target->reaped || !(whole_group || id_of(target) == wanted)) continue;
    found = true;
    if (target != current_process) send(target, signal);
  }
  if (whole_group || wanted == getpid()) send(current_process, signal);
  return found ? 0 : gpx_fail(ESRCH);
}
