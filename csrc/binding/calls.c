#include "rules.h"

#define NO_NUMBER -1
#ifndef SYS_epoll_pwait2
#define SYS_epoll_pwait2 441
#endif
#ifndef SYS_landlock_restrict_self
#define SYS_landlock_restrict_self 446
#endif

#if defined(__x86_64__)
#define MACHINE_FUNCTIONS(X)                                                                       \
  X(arch_prctl, SYS_arch_prctl, Setting, caller, 0)                                                \
  X(ioperm, SYS_ioperm, Setting, caller, 0)                                                        \
  X(iopl, SYS_iopl, Setting, caller, 0)
#define MACHINE_NUMBERS(X) X(fork, Call) X(vfork, Call) X(signalfd, Signals)
#else
#define MACHINE_FUNCTIONS(X)
#define MACHINE_NUMBERS(X)
#endif

/* The name, the system call, the reason, the rule that binds, and the argument that tells. */
#define FUNCTIONS(X)                                                                               \
  X(gettid, SYS_gettid, ID, caller, 0)                                                             \
  X(timer_create, SYS_timer_create, ID, timer_target, 0)                                           \
  X(ptrace, SYS_ptrace, ID, caller, 0)                                                             \
  X(sigaltstack, SYS_sigaltstack, Signals, caller, 0)                                              \
  X(sigwait, NO_NUMBER, Signals, caller, 0)                                                        \
  X(sigwaitinfo, NO_NUMBER, Signals, caller, 0)                                                    \
  X(sigtimedwait, SYS_rt_sigtimedwait, Signals, caller, 0)                                         \
  X(signalfd, SYS_signalfd4, Signals, caller, 0)                                                   \
  /* These change the mask inside libc. */                                                         \
  X(sigpause, NO_NUMBER, Signals, caller, 0)                                                       \
  X(__xpg_sigpause, NO_NUMBER, Signals, caller, 0)                                                 \
  X(sigblock, NO_NUMBER, Signals, caller, 0)                                                       \
  X(sigsetmask, NO_NUMBER, Signals, caller, 0)                                                     \
  X(sighold, NO_NUMBER, Signals, caller, 0)                                                        \
  X(sigrelse, NO_NUMBER, Signals, caller, 0)                                                       \
  X(setcontext, NO_NUMBER, Signals, caller, 0)                                                     \
  X(swapcontext, NO_NUMBER, Signals, caller, 0)                                                    \
  X(system, NO_NUMBER, Signals, caller, 0)                                                         \
  /* A child of these runs on without our knowledge, and must not enter Go. */                     \
  X(vfork, NO_NUMBER, Call, caller, 0)                                                             \
  X(clone, SYS_clone, Call, caller, 0)                                                             \
  /* As for fork; see entry/fork.c. */                                                             \
  X(posix_spawn, NO_NUMBER, Call, caller_if_task, 0)                                               \
  X(posix_spawnp, NO_NUMBER, Call, caller_if_task, 0)                                              \
  X(popen, NO_NUMBER, Call, caller_if_task, 0)                                                     \
  /* Only signals that the kernel keeps outlast these. */                                          \
  X(execve, SYS_execve, Signals, caller_if_pending, 0)                                             \
  X(execveat, SYS_execveat, Signals, caller_if_pending, 0)                                         \
  X(fexecve, NO_NUMBER, Signals, caller_if_pending, 0)                                             \
  X(execv, NO_NUMBER, Signals, caller_if_pending, 0)                                               \
  X(execvp, NO_NUMBER, Signals, caller_if_pending, 0)                                              \
  X(execvpe, NO_NUMBER, Signals, caller_if_pending, 0)                                             \
  X(execl, NO_NUMBER, Signals, caller_if_pending, 0)                                               \
  X(execle, NO_NUMBER, Signals, caller_if_pending, 0)                                              \
  X(execlp, NO_NUMBER, Signals, caller_if_pending, 0)                                              \
  X(fcntl, SYS_fcntl, ID, file_owner, 2)                                                           \
  X(fcntl64, NO_NUMBER, ID, file_owner, 2)                                                         \
  /* These bind nobody; see system/stderr.c. */                                                    \
  X(dup2, NO_NUMBER, Call, note_stderr, 1)                                                         \
  X(dup3, SYS_dup3, Call, note_stderr, 1)                                                          \
  X(freopen, NO_NUMBER, Call, note_stderr, 2)                                                      \
  X(freopen64, NO_NUMBER, Call, note_stderr, 2)                                                    \
  /* It calls setgroups inside libc; see credentials.c. */                                         \
  X(initgroups, NO_NUMBER, Call, caller, 0)                                                        \
  X(sched_getaffinity, SYS_sched_getaffinity, ID, by_made_up_id, 0)                                \
  X(sched_getparam, SYS_sched_getparam, ID, by_made_up_id, 0)                                      \
  X(sched_getscheduler, SYS_sched_getscheduler, ID, by_made_up_id, 0)                              \
  X(sched_setaffinity, SYS_sched_setaffinity, Schedule, by_id, 0)                                  \
  X(sched_setparam, SYS_sched_setparam, Schedule, by_id, 0)                                        \
  X(sched_setscheduler, SYS_sched_setscheduler, Schedule, by_id, 0)                                \
  X(setpriority, SYS_setpriority, Schedule, by_id_if_process, 1)                                   \
  X(nice, NO_NUMBER, Schedule, caller, 0)                                                          \
  X(unshare, SYS_unshare, Setting, caller, 0)                                                      \
  X(setns, SYS_setns, Setting, caller, 0)                                                          \
  X(capset, SYS_capset, Setting, caller, 0)                                                        \
  X(setfsuid, SYS_setfsuid, Setting, caller, 0)                                                    \
  X(setfsgid, SYS_setfsgid, Setting, caller, 0)                                                    \
  X(personality, SYS_personality, Setting, caller, 0)                                              \
  X(mlockall, SYS_mlockall, Setting, caller, 0)                                                    \
  X(pkey_alloc, SYS_pkey_alloc, Setting, caller, 0)                                                \
  X(pkey_set, NO_NUMBER, Setting, caller, 0)                                                       \
  X(sched_setattr, SYS_sched_setattr, Schedule, by_id, 0)                                          \
  MACHINE_FUNCTIONS(X)

/* These set a mask while they last. */
#define MASKING_FUNCTIONS(X)                                                                       \
  X(sigsuspend, SYS_rt_sigsuspend, Signals, caller_if_mask, 0)                                     \
  X(ppoll, SYS_ppoll, Signals, caller_if_mask, 3)                                                  \
  X(__ppoll_chk, NO_NUMBER, Signals, caller_if_mask, 3)                                            \
  X(pselect, NO_NUMBER, Signals, caller_if_mask, 5)                                                \
  X(epoll_pwait, SYS_epoll_pwait, Signals, caller_if_mask, 4)                                      \
  X(epoll_pwait2, SYS_epoll_pwait2, Signals, caller_if_mask, 4)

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

/* The entry point of a function passes its row to gpx_bind_and_jump, in jump_*.S. C could not
 * forward vfork or swapcontext, which return more than once or on other stacks. */
#if defined(__x86_64__)
#define JUMP_WITH(row) "endbr64; lea " row "(%rip), %r11; jmp gpx_bind_and_jump"
#else
#define JUMP_WITH(row) "adrp x16, " row "; add x16, x16, :lo12:" row "; b gpx_bind_and_jump"
#endif

#define DEFINE_ROW(name, number, reason, rule, argument)                                           \
  __attribute__((used)) static gpx_binding_call call_of_##name = {                                 \
      "it called " #name, number, snapshot_BoundBy##reason, argument, rule, #name, NULL};
#define DEFINE_JUMP(name, ...)                                                                     \
  __asm__(".pushsection .text; .p2align 2; .globl " #name "; .type " #name ", %function; " #name   \
          ": .cfi_startproc; " JUMP_WITH("call_of_" #name) "; .cfi_endproc; .size " #name          \
                                                           ", . - " #name "; .popsection");
#define DEFINE_MASKING(name, ...)                                                                  \
  EXPORT long masking_##name(long, long, long, long, long, long) __asm__(#name);                   \
  long masking_##name(long a, long b, long c, long d, long e, long f) {                            \
    long (*function)(long, ...) = gpx_enter_call(&call_of_##name, (long[]){a, b, c, d, e, f});     \
    long result = function(a, b, c, d, e, f);                                                      \
    gpx_record.signals.is_in_call = false;                                                         \
    return result;                                                                                 \
  }
FUNCTIONS(DEFINE_ROW)
FUNCTIONS(DEFINE_JUMP)
MASKING_FUNCTIONS(DEFINE_ROW)
MASKING_FUNCTIONS(DEFINE_MASKING)

#define LIST_FUNCTION(name, ...) &call_of_##name,
#define SYSTEM_CALL(name, cause, reason, rule, argument)                                           \
  &(gpx_binding_call){cause, SYS_##name, snapshot_BoundBy##reason, argument, rule, NULL, NULL},
#define LIST_NUMBER(name, reason)                                                                  \
  SYSTEM_CALL(name, "it made the system call " #name, reason, caller, 0)
static gpx_binding_call *const calls[] = {
    // clang-format off
    SYSTEM_CALL(wait4, "it waited for a child", Signals, main_if_handlers, 0)
    SYSTEM_CALL(waitid, "it waited for a child", Signals, main_if_handlers, 0)
    SYSTEM_CALL(pselect6, "it made the system call pselect6", Signals, caller_if_masks, 5)
    FUNCTIONS(LIST_FUNCTION) MASKING_FUNCTIONS(LIST_FUNCTION) NUMBERS(LIST_NUMBER) NULL
    // clang-format on
};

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
  if (!RELAXED(call->function))
    call->function = gpx_find_in_libc(call->name) ?: (void *)missing_function;
  gpx_before_call(call, arguments);
  return call->function;
}

void gpx_before_call(const gpx_binding_call *call, long *arguments) {
  if (sets_policy(call)) gpx_note_priorities();
  if (gpx_has_tasks || !carriers_can_inherit(call)) call->prepare(call, &arguments[call->argument]);
}
