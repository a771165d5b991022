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

#define IGNORE(name)                                                                               \
  EXPORT void ignore_##name(void) __asm__(#name);                                                  \
  void ignore_##name(void) {}

#define PROCESSES "starts another process, other than with fork"
REFUSE(vfork, PROCESSES)
REFUSE(clone, PROCESSES)
REFUSE(daemon, PROCESSES)
REFUSE(forkpty, PROCESSES)
REFUSE(wordexp, PROCESSES)
REFUSE(pidfd_spawn, PROCESSES)
REFUSE(pidfd_spawnp, PROCESSES)
REFUSE(__vfork, PROCESSES)
REFUSE(__clone, PROCESSES)
REFUSE(_IO_popen, PROCESSES)
REFUSE(_IO_proc_open, PROCESSES)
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
REFUSE(execveat, PROGRAMS)
REFUSE(fexecve, PROGRAMS)

#define SIGNALS "sends or waits for signals"
REFUSE(pidfd_send_signal, SIGNALS)
REFUSE(timer_create, SIGNALS)
REFUSE(sigwait, SIGNALS)
REFUSE(sigwaitinfo, SIGNALS)
REFUSE(sigtimedwait, SIGNALS)
REFUSE(sigsuspend, SIGNALS)
REFUSE(signalfd, SIGNALS)

#define SHARING "shares something with other processes"
REFUSE(semget, "uses System V semaphores")
REFUSE(msgget, "uses a message queue")
REFUSE(mq_open, "uses a message queue")
REFUSE(mq_unlink, "uses a message queue")
REFUSE(__mq_open_2, "uses a message queue")
REFUSE(mkfifo, SHARING)
REFUSE(mkfifoat, SHARING)
REFUSE(bind, "uses a socket")
REFUSE(socket, "uses a socket")

#define KERNEL_WAITS "waits for the kernel"
REFUSE(epoll_wait, KERNEL_WAITS)
REFUSE(epoll_pwait, KERNEL_WAITS)
REFUSE(timerfd_create, KERNEL_WAITS)
REFUSE(aio_read, KERNEL_WAITS)
REFUSE(aio_read64, KERNEL_WAITS)
REFUSE(aio_write, KERNEL_WAITS)
REFUSE(aio_write64, KERNEL_WAITS)
REFUSE(lio_listio, KERNEL_WAITS)
REFUSE(lio_listio64, KERNEL_WAITS)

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
REFUSE(renameat2, FOLDERS)
REFUSE(linkat, FOLDERS)
REFUSE(symlinkat, FOLDERS)
REFUSE(mknod, FOLDERS)
REFUSE(mknodat, FOLDERS)
REFUSE(__xmknod, FOLDERS)
REFUSE(__xmknodat, FOLDERS)
REFUSE(chown, FOLDERS)
REFUSE(lchown, FOLDERS)
REFUSE(fchown, FOLDERS)
REFUSE(fchownat, FOLDERS)
REFUSE(futimesat, FOLDERS)
REFUSE(setxattr, FOLDERS)
REFUSE(lsetxattr, FOLDERS)
REFUSE(fsetxattr, FOLDERS)
REFUSE(removexattr, FOLDERS)
REFUSE(lremovexattr, FOLDERS)
REFUSE(fremovexattr, FOLDERS)
REFUSE(open_by_handle_at, FOLDERS)
REFUSE(_IO_file_open, FOLDERS)
REFUSE(_IO_file_fopen, FOLDERS)

#define MACHINE "changes the machine's own settings or records"
REFUSE(mount, MACHINE)
REFUSE(umount, MACHINE)
REFUSE(umount2, MACHINE)
REFUSE(move_mount, MACHINE)
REFUSE(mount_setattr, MACHINE)
REFUSE(chroot, MACHINE)
REFUSE(pivot_root, MACHINE)
REFUSE(swapon, MACHINE)
REFUSE(swapoff, MACHINE)
REFUSE(acct, MACHINE)
REFUSE(sethostid, MACHINE)
REFUSE(lckpwdf, MACHINE)
REFUSE(login, MACHINE)
REFUSE(logout, MACHINE)
REFUSE(logwtmp, MACHINE)
REFUSE(pututline, MACHINE)
REFUSE(pututxline, MACHINE)
REFUSE(updwtmp, MACHINE)
REFUSE(updwtmpx, MACHINE)

// Thousands of runs must not fill the system's log.
IGNORE(syslog)
IGNORE(vsyslog)
IGNORE(__syslog_chk)
IGNORE(__vsyslog_chk)

// Threads that share one kernel thread would confuse the record of each thread's calls.
REFUSE(swapcontext, "switches stacks by itself")
REFUSE(__tsan_create_fiber, "switches stacks by itself")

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
