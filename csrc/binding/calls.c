#include "calls.h"
#include "signal/signals.h"
#include "system/libc_block.h"

#include <sys/resource.h>

#define NO_NUMBER -1
#ifndef SYS_epoll_pwait2
#define SYS_epoll_pwait2 441
#endif
#ifndef SYS_landlock_restrict_self
#define SYS_landlock_restrict_self 446
#endif

#if defined(__x86_64__)
#define MACHINE_FUNCTIONS(X)                                                                       \
  X(arch_prctl, SYS_arch_prctl, Setting, THE_CALLER, 0)                                            \
  X(ioperm, SYS_ioperm, Setting, THE_CALLER, 0)                                                    \
  X(iopl, SYS_iopl, Setting, THE_CALLER, 0)
#define MACHINE_NUMBERS(X) X(fork, Call) X(vfork, Call) X(signalfd, Signals)
#else
#define MACHINE_FUNCTIONS(X)
#define MACHINE_NUMBERS(X)
#endif

/* The name, the system call, the reason, whom it binds, and the argument that tells. */
#define FUNCTIONS(X)                                                                               \
  X(gettid, SYS_gettid, ID, THE_CALLER, 0)                                                         \
  X(timer_create, SYS_timer_create, ID, CALLER_IF_OWN_CLOCK, 0)                                    \
  X(ptrace, SYS_ptrace, ID, THE_CALLER, 0)                                                         \
  X(sigaltstack, SYS_sigaltstack, Signals, THE_CALLER, 0)                                          \
  X(sigwait, NO_NUMBER, Signals, THE_CALLER, 0)                                                    \
  X(sigwaitinfo, NO_NUMBER, Signals, THE_CALLER, 0)                                                \
  X(sigtimedwait, SYS_rt_sigtimedwait, Signals, THE_CALLER, 0)                                     \
  X(signalfd, SYS_signalfd4, Signals, THE_CALLER, 0)                                               \
  X(sigsuspend, SYS_rt_sigsuspend, Signals, CALLER_IF_MASK, 0)                                     \
  X(ppoll, SYS_ppoll, Signals, CALLER_IF_MASK, 3)                                                  \
  X(__ppoll_chk, NO_NUMBER, Signals, CALLER_IF_MASK, 3)                                            \
  X(pselect, NO_NUMBER, Signals, CALLER_IF_MASK, 5)                                                \
  X(epoll_pwait, SYS_epoll_pwait, Signals, CALLER_IF_MASK, 4)                                      \
  /* These change the mask inside libc. */                                                         \
  X(sigpause, NO_NUMBER, Signals, THE_CALLER, 0)                                                   \
  X(__xpg_sigpause, NO_NUMBER, Signals, THE_CALLER, 0)                                             \
  X(sigblock, NO_NUMBER, Signals, THE_CALLER, 0)                                                   \
  X(sigsetmask, NO_NUMBER, Signals, THE_CALLER, 0)                                                 \
  X(sighold, NO_NUMBER, Signals, THE_CALLER, 0)                                                    \
  X(sigrelse, NO_NUMBER, Signals, THE_CALLER, 0)                                                   \
  X(setcontext, NO_NUMBER, Signals, THE_CALLER, 0)                                                 \
  X(swapcontext, NO_NUMBER, Signals, THE_CALLER, 0)                                                \
  X(system, NO_NUMBER, Signals, THE_CALLER, 0)                                                     \
  /* A child of these runs on without our knowledge, and must not enter Go. */                     \
  X(vfork, NO_NUMBER, Call, THE_CALLER, 0)                                                         \
  X(clone, SYS_clone, Call, THE_CALLER, 0)                                                         \
  /* It calls setgroups inside libc; see credentials.c. */                                         \
  X(initgroups, NO_NUMBER, Call, THE_CALLER, 0)                                                    \
  X(sched_getaffinity, SYS_sched_getaffinity, ID, THREAD_WITH_MADE_UP_ID, 0)                       \
  X(sched_getparam, SYS_sched_getparam, ID, THREAD_WITH_MADE_UP_ID, 0)                             \
  X(sched_getscheduler, SYS_sched_getscheduler, ID, THREAD_WITH_MADE_UP_ID, 0)                     \
  X(sched_setaffinity, SYS_sched_setaffinity, Schedule, THREAD_WITH_ID, 0)                         \
  X(sched_setparam, SYS_sched_setparam, Schedule, THREAD_WITH_ID, 0)                               \
  X(sched_setscheduler, SYS_sched_setscheduler, Schedule, THREAD_WITH_ID, 0)                       \
  X(setpriority, SYS_setpriority, Schedule, THREAD_WITH_ID_IF_PROCESS, 1)                          \
  X(nice, NO_NUMBER, Schedule, THE_CALLER, 0)                                                      \
  X(unshare, SYS_unshare, Setting, THE_CALLER, 0)                                                  \
  X(setns, SYS_setns, Setting, THE_CALLER, 0)                                                      \
  X(capset, SYS_capset, Setting, THE_CALLER, 0)                                                    \
  X(setfsuid, SYS_setfsuid, Setting, THE_CALLER, 0)                                                \
  X(setfsgid, SYS_setfsgid, Setting, THE_CALLER, 0)                                                \
  X(personality, SYS_personality, Setting, THE_CALLER, 0)                                          \
  X(mlockall, SYS_mlockall, Setting, THE_CALLER, 0)                                                \
  X(pkey_alloc, SYS_pkey_alloc, Setting, THE_CALLER, 0)                                            \
  X(pkey_set, NO_NUMBER, Setting, THE_CALLER, 0)                                                   \
  X(epoll_pwait2, SYS_epoll_pwait2, Signals, CALLER_IF_MASK, 4)                                    \
  X(sched_setattr, SYS_sched_setattr, Schedule, THREAD_WITH_ID, 0)                                 \
  MACHINE_FUNCTIONS(X)

/* Other system calls that bind their caller. */
#define NUMBERS(X)                                                                                 \
  X(set_tid_address, ID)                                                                           \
  X(rseq, ID)                                                                                      \
  X(perf_event_open, ID)                                                                           \
  X(io_uring_setup, ID)                                                                            \
  X(io_uring_enter, ID)                                                                            \
  X(set_robust_list, Mutex)                                                                        \
  X(get_robust_list, Mutex)                                                                        \
  X(rt_sigprocmask, Signals)                                                                       \
  X(rt_sigpending, Signals)                                                                        \
  X(pselect6, Signals)                                                                             \
  X(clone3, Call)                                                                                  \
  X(ioprio_set, Schedule)                                                                          \
  X(set_mempolicy, Schedule)                                                                       \
  X(seccomp, Setting)                                                                              \
  X(keyctl, Setting)                                                                               \
  X(landlock_restrict_self, Setting)                                                               \
  X(setuid, Setting)                                                                               \
  X(setgid, Setting)                                                                               \
  X(setreuid, Setting)                                                                             \
  X(setregid, Setting)                                                                             \
  X(setresuid, Setting)                                                                            \
  X(setresgid, Setting)                                                                            \
  X(setgroups, Setting)                                                                            \
  MACHINE_NUMBERS(X)

/* The entry point of a function passes its row to gpx_bind_and_jump, in switch_*.S. C could not
 * forward vfork or swapcontext, which return more than once or on other stacks. */
#if defined(__x86_64__)
#define JUMP_WITH(row) "endbr64; lea " row "(%rip), %r11; jmp gpx_bind_and_jump"
#else
#define JUMP_WITH(row) "adrp x16, " row "; add x16, x16, :lo12:" row "; b gpx_bind_and_jump"
#endif

#define DEFINE_FUNCTION(name, number, reason, whom, argument)                                      \
  __attribute__((used)) static gpx_binding_call call_of_##name = {                                 \
      "it called " #name, number, snapshot_BoundBy##reason, whom, argument, #name, NULL};          \
  __asm__(".pushsection .text; .p2align 2; .globl " #name "; .type " #name ", %function; " #name   \
          ": .cfi_startproc; " JUMP_WITH("call_of_" #name) "; .cfi_endproc; .size " #name          \
                                                           ", . - " #name "; .popsection");
FUNCTIONS(DEFINE_FUNCTION)

#define LIST_FUNCTION(name, ...) &call_of_##name,
#define LIST_NUMBER(name, reason)                                                                  \
  &(gpx_binding_call){"it made the system call " #name,                                            \
                      SYS_##name,                                                                  \
                      snapshot_BoundBy##reason,                                                    \
                      THE_CALLER,                                                                  \
                      0,                                                                           \
                      NULL,                                                                        \
                      NULL},
/* What a child sent before it ended must have been handled when a wait for it returns. The
 * functions are in entry/wait.c. */
#define LIST_WAIT(name)                                                                            \
  &(gpx_binding_call){"it waited for a child",                                                     \
                      SYS_##name,                                                                  \
                      snapshot_BoundBySignals,                                                     \
                      MAIN_IF_HANDLERS,                                                            \
                      0,                                                                           \
                      NULL,                                                                        \
                      NULL},
static gpx_binding_call *const calls[] = {LIST_WAIT(wait4) LIST_WAIT(waitid)
                                              FUNCTIONS(LIST_FUNCTION) NUMBERS(LIST_NUMBER) NULL};

/* Not every glibc has these, and a failed lookup calls malloc, which may not be ready. */
static bool is_recent(const gpx_binding_call *call) {
  return call == &call_of_epoll_pwait2 || call == &call_of_sched_setattr;
}

/* All at once, since a signal handler may be the first to call one. */
void gpx_find_binding_calls(void) {
  for (gpx_binding_call *const *call = calls; *call; call++)
    if ((*call)->name && !is_recent(*call)) (*call)->function = gpx_find_in_libc((*call)->name);
}

const gpx_binding_call *gpx_binding_call_numbered(long number) {
  for (gpx_binding_call *const *call = calls; *call && number >= 0; call++)
    if ((*call)->number == number) return *call;
  return NULL;
}

static void bind_by_id(const gpx_binding_call *call, long *argument) {
  pid_t id = *argument;
  bool is_caller = id == 0 || (!gpx_has_tasks && id == KERNEL(SYS_gettid));
  gpx_thread *thread = is_caller ? &gpx_record : gpx_task_with_id(id);
  if (!thread) return;
  gpx_bind(thread, call->reason, is_caller ? call->cause : "a call named it by its kernel id");
  if (id >= FIRST_MADE_UP_ID) *argument = thread->kernel_id;
}

static bool sets_policy(const gpx_binding_call *call) {
  return call->number == SYS_sched_setscheduler || call->number == SYS_sched_setattr;
}

/* A filter may forbid what Go needs, locking would make all our spare stacks resident, and carriers
 * must not run in real time. */
static bool carriers_can_inherit(const gpx_binding_call *call) {
  return call->reason >= snapshot_BoundBySchedule && !sets_policy(call) &&
         call->number != SYS_seccomp && call->number != SYS_mlockall;
}

static int missing_function(void) { return gpx_fail(ENOSYS); }

void *gpx_enter_call(gpx_binding_call *call, long *arguments) {
  if (!gpx_libc_found) gpx_find_libc();
  if (!RELAXED(call->function)) call->function = gpx_find_in_libc(call->name) ?: missing_function;
  gpx_before_call(call, arguments);
  return call->function;
}

void gpx_before_call(const gpx_binding_call *call, long *arguments) {
  long *argument = &arguments[call->argument];
  if (sets_policy(call)) gpx_note_priorities();
  if (!gpx_has_tasks && carriers_can_inherit(call)) return;
  switch (call->whom) {
  case THE_CALLER:
    gpx_bind(&gpx_record, call->reason, call->cause);
    break;
  case MAIN_IF_HANDLERS:
    if (gpx_has_tasks && gpx_has_handled_signals && &gpx_record == gpx_main_thread)
      gpx_bind(&gpx_record, call->reason, call->cause);
    break;
  case CALLER_IF_MASK:
    if (!*argument) break;
    gpx_bind(&gpx_record, call->reason, call->cause);
    if (gpx_has_tasks) gpx_record.signals.mask_in_call = *(uint64_t *)*argument;
    break;
  case CALLER_IF_OWN_CLOCK:
    if ((clockid_t)*argument == CLOCK_THREAD_CPUTIME_ID)
      gpx_bind(&gpx_record, call->reason, call->cause);
    break;
  case THREAD_WITH_ID_IF_PROCESS:
    if ((int)argument[-1] == PRIO_PROCESS) bind_by_id(call, argument);
    break;
  case THREAD_WITH_MADE_UP_ID:
    if ((pid_t)*argument >= FIRST_MADE_UP_ID) bind_by_id(call, argument);
    gpx_catch_up();
    break;
  case THREAD_WITH_ID:
    bind_by_id(call, argument);
  }
}
