// fork, and the life of a process.
//
// The processes of a run are not the kernel's. They take turns in one, whose private memory and
// descriptors are exchanged at a switch. So the scheduler sees them all, and none can be left
// behind.
#include <stdio_ext.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "wrap.h"

HIDES(exit);

typedef struct ForkHandler {
  struct ForkHandler *earlier;
  void (*prepare)(void), (*parent)(void), (*child)(void);
} ForkHandler;

EXPORT pid_t getpid(void) { return model_Process_ID(run->Process); }
EXPORT pid_t gettid(void) { return model_FirstProcessID + (self ? self->ID : 0); }
EXPORT pid_t getpgrp(void) { return model_FirstProcessID; }

EXPORT pid_t getppid(void) {
  if (run->Process->Forker) APPLY(KIND(AskParent));
  return run->Process->Parent ? model_Process_ID(run->Process->Parent) : 1;
}

EXPORT int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                             void *library) {
  ForkHandler **first = &belongings_of(run->Process)->handlers;
  ForkHandler *handler = model_Allocate(sizeof *handler);
  *handler = (ForkHandler){*first, prepare, parent, child};
  *first = handler;
  return 0;
}

static void run_after_fork(const ForkHandler *handler, bool in_child) {
  if (!handler) return;
  run_after_fork(handler->earlier, in_child);
  void (*function)(void) = in_child ? handler->child : handler->parent;
  if (function) function();
}

static NOINLINE int64_t split(Operation *op) {
  if (!self) unsupported("forks");
  if (on_kernel_threads() || !plan->Program.Forks) unsupported("forks inside a library");
  Thread *volatile child = op->Thread;
  child->Process->Host = model_Allocate(sizeof(Belongings));
  belongings_of(child->Process)->handlers = belongings_of(run->Process)->handlers;
  copy_descriptors(child->Process);
  if (_setjmp(copy_fiber(fibers[self->ID], child)->resume)) {
    self = child;
    gpx_current = NULL;
    return 0;
  }
  copy_image(child);
  return model_Process_ID(child->Process);
}

EXPORT pid_t _Fork(void) { return APPLY(KIND(Fork), .Function = split); }

EXPORT pid_t fork(void) {
  const ForkHandler *handlers = belongings_of(run->Process)->handlers;
  for (const ForkHandler *handler = handlers; handler; handler = handler->earlier)
    if (handler->prepare) handler->prepare();
  pid_t child = APPLY(KIND(Fork), .Function = split);
  run_after_fork(handlers, child == 0);
  return child;
}
ALIAS(__fork, fork);

static bool main_returned;

static int64_t flush_streams(void) {
  Thread *thread = self;
  self = NULL;
  fflush(NULL);
  self = thread;
  return 0;
}

static void end_at_exit(int status, void *unused) {
  APPLY_AT(same_caller(), KIND(EndProcess), .Value = status, .Other = main_returned,
           IS(model_Flushes | (__fpending(stdout) ? model_Writes : 0)), .Function = flush_streams);
  outcome->Status = status & 0xff; // there is no run
  model_End(protocol_Exited, outcome->Status, "");
}

void prepare_exit(void) { on_exit(end_at_exit, NULL); }

void leave_main(int status) {
  Caller caller = {.name = (uintptr_t) "main", .stack = self->Stack.Top + STACK_GAP};
  self->Stack.Top = 0;
  main_returned |= self->ID == 0;
  APPLY_AT(caller, KIND(Exit), .Value = status);
}

EXPORT void exit(int status) {
  end_probe(false);
  APPLY(KIND(Exit), .Value = status);
  LIBC(exit)(status);
  __builtin_unreachable();
}

EXPORT void _exit(int status) {
  end_probe(false);
  APPLY(KIND(Exit), .Value = status, SINCE(2));
  APPLY(KIND(EndProcess), .Value = status);
  exit_process(status);
}
ALIAS(_Exit, _exit);

static int64_t give_status(Operation *op, int *status) {
  const Process *child = op->Thread ? op->Thread->Process : NULL;
  if (status && child) *status = child->Ended ? child->Status : child->Signals.StopStatus;
  return self ? 0 : -ECHILD;
}

static void list_status(Operation *op, int *status) { WRITES_ONE(status); }

static pid_t reap(Caller caller, pid_t wanted, int *status, int options) {
  pid_t child = APPLY_AT(caller, KIND(Reap), .Value = wanted, SINCE(2), BY(give_status, status),
                         IS(model_Incidental | (options & WNOHANG ? model_Tries : 0) |
                            (options & WUNTRACED ? model_Stopped : 0)),
                         .RestHash = options, .Bytes = list_status);
  return or_fail(child);
}

EXPORT pid_t wait(int *status) { return reap(CALLER, -1, status, 0); }

EXPORT pid_t waitpid(pid_t child, int *status, int options) {
  return reap(CALLER, child, status, options);
}

EXPORT pid_t wait4(pid_t child, int *status, int options, struct rusage *usage) {
  if (usage) *usage = (struct rusage){0};
  return reap(CALLER, child, status, options);
}

EXPORT pid_t wait3(int *status, int options, struct rusage *usage) {
  return FORWARD(wait4(-1, status, options, usage));
}

EXPORT int waitid(idtype_t type, id_t id, siginfo_t *information, int options) {
  int status = 0;
  ENTER();
  if (options & WNOWAIT) unsupported("waits for a child without collecting it (waitid)");
  pid_t child = reap(same_caller(), type == P_PID ? (pid_t)id : -1, &status, options);
  if (child < 0 || !information) return child < 0 ? -1 : 0;
  *information = (siginfo_t){0};
  if (child)
    *information = information_of(&(model_Signal){
        .Number = SIGCHLD, .Sender = child, .Origin = model_FromChild, .Value = status});
  return 0;
}
