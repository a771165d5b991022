// Calls whose effects the checker cannot control. A program that makes one gets no verdict.
//
// The refusals ignore their arguments, so this file avoids the headers that declare them.
#include "runtime.h"

#define REFUSE(name, what)                                                                         \
  EXPORT void refuse_##name(void) __asm__(#name);                                                  \
  void refuse_##name(void) {                                                                       \
    enter(#name, CALL_SITE);                                                                       \
    unsupported(what " (" #name ")");                                                              \
  }

#define PROCESSES "starts another process"
REFUSE(fork, PROCESSES)
REFUSE(_Fork, PROCESSES)
REFUSE(vfork, PROCESSES)
REFUSE(clone, PROCESSES)
REFUSE(daemon, PROCESSES)
REFUSE(system, PROCESSES)
REFUSE(popen, PROCESSES)
REFUSE(posix_spawn, PROCESSES)
REFUSE(posix_spawnp, PROCESSES)

#define PROGRAMS "runs another program"
REFUSE(execl, PROGRAMS)
REFUSE(execle, PROGRAMS)
REFUSE(execlp, PROGRAMS)
REFUSE(execv, PROGRAMS)
REFUSE(execve, PROGRAMS)
REFUSE(execvp, PROGRAMS)
REFUSE(execvpe, PROGRAMS)
REFUSE(fexecve, PROGRAMS)

#define SIGNALS "sends or waits for signals"
REFUSE(kill, SIGNALS)
REFUSE(killpg, SIGNALS)
REFUSE(tgkill, SIGNALS)
REFUSE(sigqueue, SIGNALS)
REFUSE(pthread_kill, SIGNALS)
REFUSE(pthread_sigqueue, SIGNALS)
REFUSE(alarm, SIGNALS)
REFUSE(ualarm, SIGNALS)
REFUSE(setitimer, SIGNALS)
REFUSE(timer_create, SIGNALS)
REFUSE(sigwait, SIGNALS)
REFUSE(sigwaitinfo, SIGNALS)
REFUSE(sigtimedwait, SIGNALS)
REFUSE(sigsuspend, SIGNALS)
REFUSE(signalfd, SIGNALS)

#define SHARING "shares something with other processes"
REFUSE(shm_open, SHARING)
REFUSE(shm_unlink, SHARING)
REFUSE(shmget, SHARING)
REFUSE(semget, SHARING)
REFUSE(msgget, SHARING)
REFUSE(mq_open, SHARING)
REFUSE(mq_unlink, SHARING)
REFUSE(mkfifo, SHARING)
REFUSE(socket, SHARING)

#define KERNEL_WAITS "waits for the kernel"
REFUSE(epoll_wait, KERNEL_WAITS)
REFUSE(epoll_pwait, KERNEL_WAITS)
REFUSE(timerfd_create, KERNEL_WAITS)
REFUSE(aio_read, KERNEL_WAITS)
REFUSE(aio_write, KERNEL_WAITS)

#define FOLDERS "changes the file system in a way that cannot be kept to one run"
REFUSE(rename, FOLDERS)
REFUSE(renameat, FOLDERS)
REFUSE(unlinkat, FOLDERS)
REFUSE(mkdir, FOLDERS)
REFUSE(mkdirat, FOLDERS)
REFUSE(mkdtemp, FOLDERS)
REFUSE(rmdir, FOLDERS)
REFUSE(link, FOLDERS)
REFUSE(symlink, FOLDERS)
REFUSE(truncate, FOLDERS)
REFUSE(chmod, FOLDERS)

// Threads that share one kernel thread would confuse the record of each thread's calls.
REFUSE(swapcontext, "switches stacks by itself")

// The assembler macros in prelude.h call this, with the stack in any state.
#if defined(__x86_64__)
__attribute__((force_align_arg_pointer))
#endif
EXPORT void
goposix_check_assembly(void) {
  ENTER();
  unsupported("has atomic instructions in inline assembly, which the checker cannot see; "
              "use <stdatomic.h>");
}
