// The one table of library calls. Whoever includes it defines what each kind of row means.
//
//   MODELLED  Its wrapper describes all that it does.
//   HARMLESS  It has no effect beyond its result and the calling thread.
//   UNPROVED  It has a wrapper, so a search can follow it, but not all that it does is described.
//   PRINTING  It cannot end a loop, but what it reads is out of sight.
//   REFUSED   The checker cannot control its effects, so a program that calls it gets no verdict.
//   IGNORED   It does nothing here.
//
// Any other function runs as it is. A call of it rules out a livelock, and while threads run a
// proof, as does a call of one that is UNPROVED or PRINTING. A name that ends in a star stands for
// all that begin so.

MODELLED("__tsan_read* __tsan_write* __tsan_unaligned_* __tsan_atomic* __tsan_func_* __tsan_mem*")
MODELLED("__tsan_vptr_* __tsan_init __sanitizer_cov_trace_pc __libc_start_main __assert_fail")
MODELLED("pthread_create pthread_join pthread_detach pthread_exit pthread_once sched_yield")
MODELLED("pthread_mutex_init pthread_mutex_destroy pthread_mutex_lock pthread_mutex_trylock")
MODELLED("pthread_mutex_unlock pthread_cond_init pthread_cond_destroy pthread_cond_wait")
MODELLED("pthread_cond_signal pthread_cond_broadcast pthread_rwlock_init pthread_rwlock_destroy")
MODELLED("pthread_rwlock_rdlock pthread_rwlock_wrlock pthread_rwlock_try* pthread_rwlock_unlock")
MODELLED("pthread_spin_* pthread_barrier_* sem_init sem_destroy sem_wait sem_trywait sem_post")
MODELLED("sem_getvalue sem_open sem_close sem_unlink")
MODELLED("pthread_attr_init pthread_attr_destroy pthread_attr_setdetachstate pthread_attr_setscope")
MODELLED("pthread_attr_setstacksize pthread_attr_getdetachstate pthread_attr_getscope")
MODELLED("pthread_attr_getstacksize pthread_mutexattr_init pthread_mutexattr_destroy")
MODELLED("pthread_mutexattr_settype pthread_mutexattr_gettype pthread_mutexattr_setpshared")
MODELLED(
    "pthread_mutexattr_getpshared pthread_condattr_* pthread_rwlockattr_* pthread_barrierattr_*")
MODELLED("fork wait waitpid kill getpid getppid gettid exit _exit _Exit")
MODELLED("signal __sysv_signal sigaction sigprocmask pthread_sigmask sigpending raise killpg")
MODELLED("pthread_kill pause sigsuspend sigwait sigemptyset sigfillset sigaddset sigdelset")
MODELLED("sigismember semget semop semctl socket bind listen connect accept accept4 shutdown")
MODELLED("shmget shmat shmctl")
MODELLED("sleep usleep nanosleep time clock clock_gettime gettimeofday timespec_get")
MODELLED("malloc calloc realloc free aligned_alloc memalign munmap shmdt rand random srand srandom")
MODELLED("printf fprintf vprintf vfprintf puts fputs fputc putchar fwrite fflush sprintf snprintf")
MODELLED("__printf_chk __fprintf_chk __sprintf_chk __snprintf_chk read write close")
MODELLED("memcpy memmove memset memcmp memchr bzero strlen strnlen strcpy stpcpy strncpy strcat")
MODELLED("strncat strcmp strncmp strchr strrchr strstr strdup atoi strtol __isoc23_strtol")
MODELLED("__memcpy_chk __memmove_chk __memset_chk __strcpy_chk __goposix_errno")

HARMLESS("abort __stack_chk_fail __errno_location __tls_get_addr pthread_self pthread_equal")
HARMLESS("abs labs llabs toupper tolower __ctype_* sqrt sqrtf pow powf exp log log2 log10")
HARMLESS("sin cos tan atan atan2 floor ceil round fabs fmod fmin fmax hton* ntoh*")

// Threads, with time limits or cancellation, and in other dialects.
UNPROVED(
    "pthread_cancel pthread_testcancel pthread_setcancel* pthread_tryjoin_np pthread_timedjoin_np")
UNPROVED(
    "pthread_clockjoin_np pthread_cond_timedwait pthread_cond_clockwait pthread_mutex_timedlock")
UNPROVED("pthread_mutex_clocklock pthread_rwlock_timed* pthread_rwlock_clock* sem_timedwait")
UNPROVED("sem_clockwait clock_nanosleep pthread_mutex_consistent pthread_mutex_getprioceiling")
UNPROVED(
    "pthread_mutex_setprioceiling pthread_getname_np pthread_setname_np pthread_setaffinity_np")
UNPROVED("pthread_setschedparam sched_setaffinity sched_setscheduler syscall call_once cnd_* mtx_*")
UNPROVED("thrd_* goposix_* __cxa_guard_* _ZNSt8__detail* flockfile ftrylockfile funlockfile")
// Annotations for race checkers.
UNPROVED("Annotate* WTFAnnotate* RunningOnValgrind __tsan_acquire __tsan_release __tsan_mutex_*")
UNPROVED("__tsan_external_* __tsan_ignore_* __tsan_flush_memory __tsan_check_no_mutexes_held")
// Processes and signals.
UNPROVED("_Fork __fork __register_atfork wait3 wait4 waitid system getpgrp getenv setrlimit*")
UNPROVED("tgkill sigqueue pthread_sigqueue sigwaitinfo sigtimedwait semtimedop alarm ualarm")
UNPROVED("getitimer setitimer sighold sigrelse sigignore sigset siginterrupt")
UNPROVED("__sigsetjmp siglongjmp longjmp __longjmp_chk")
// Sockets.
UNPROVED("getsockname getpeername setsockopt getsockopt getaddrinfo getnameinfo gethostbyname")
UNPROVED("gethostbyaddr recvfrom __recvfrom_chk sendto dup2 dup3")
// With static data.
UNPROVED("strtok localtime gmtime ctime asctime drand48 lrand48 mrand48 getopt l64a ttyname")
UNPROVED("getlogin getdate getpwent getgrent")
UNPROVED("ptsname getpwnam getpwuid getgrnam getgrgid getprotoby* getservby*")
// Memory, text and random numbers.
UNPROVED("mmap* mprotect sbrk shm_open shm_unlink posix_memalign valloc pvalloc")
UNPROVED("malloc_usable_size explicit_bzero __explicit_bzero_chk __stpcpy_chk __strcat_chk")
UNPROVED("__strncat_chk __strncpy_chk qsort vsprintf vsnprintf __vprintf_chk __vfprintf_chk")
UNPROVED("__vsprintf_chk __vsnprintf_chk scanf fscanf sscanf vscanf vfscanf vsscanf __isoc99_*")
UNPROVED(
    "__isoc23_scanf __isoc23_fscanf __isoc23_sscanf __isoc23_v* getrandom getentropy arc4random*")
UNPROVED("_ZNSt13random_device9_M_getvalEv")
// Files and descriptors.
UNPROVED(
    "fgets __fgets_chk fread __fread_chk __read_chk recv __recv_chk send poll __poll_chk select")
UNPROVED(
    "open open64 openat* __open* creat* opendir fopen* _IO_fopen freopen* fclose tmpfile* mks*")
UNPROVED("mkos* setmntent __setmntent access faccessat stat stat64 statx lstat* fstatat* truncate*")
UNPROVED("chdir fchdir chmod fchmod* lchmod umask unlink remove utime* lutimes futimes futimens")

PRINTING("_ZStls* _ZNSols* _ZSt4endl* _ZSt5flush* _ZSt16__ostream_insert* _ZNSo3put* _ZNSo5flush*")
PRINTING("_ZNSo9_M_insert* putc perror")

#define PROCESSES "starts another process, other than with fork"
REFUSED(vfork, PROCESSES)
REFUSED(clone, PROCESSES)
REFUSED(daemon, PROCESSES)
REFUSED(forkpty, PROCESSES)
REFUSED(wordexp, PROCESSES)
REFUSED(pidfd_spawn, PROCESSES)
REFUSED(pidfd_spawnp, PROCESSES)
REFUSED(__vfork, PROCESSES)
REFUSED(__clone, PROCESSES)
REFUSED(_IO_popen, PROCESSES)
REFUSED(_IO_proc_open, PROCESSES)
REFUSED(popen, PROCESSES)
REFUSED(posix_spawn, PROCESSES)
REFUSED(posix_spawnp, PROCESSES)

#define PROGRAMS "runs another program"
REFUSED(execl, PROGRAMS)
REFUSED(execle, PROGRAMS)
REFUSED(execlp, PROGRAMS)
REFUSED(execv, PROGRAMS)
REFUSED(execve, PROGRAMS)
REFUSED(execvp, PROGRAMS)
REFUSED(execvpe, PROGRAMS)
REFUSED(execveat, PROGRAMS)
REFUSED(fexecve, PROGRAMS)

#define SIGNALS "uses signals in a way that is not simulated"
REFUSED(pidfd_send_signal, SIGNALS)
REFUSED(timer_create, SIGNALS)
REFUSED(signalfd, SIGNALS)
REFUSED(__xpg_sigpause, SIGNALS)

#define SHARING "shares something with other processes"
REFUSED(msgget, "uses a message queue")
REFUSED(mq_open, "uses a message queue")
REFUSED(mq_unlink, "uses a message queue")
REFUSED(__mq_open_2, "uses a message queue")
REFUSED(mkfifo, SHARING)
REFUSED(mkfifoat, SHARING)

#define KERNEL_WAITS "waits for the kernel"
REFUSED(epoll_wait, KERNEL_WAITS)
REFUSED(epoll_pwait, KERNEL_WAITS)
REFUSED(timerfd_create, KERNEL_WAITS)
REFUSED(aio_read, KERNEL_WAITS)
REFUSED(aio_read64, KERNEL_WAITS)
REFUSED(aio_write, KERNEL_WAITS)
REFUSED(aio_write64, KERNEL_WAITS)
REFUSED(lio_listio, KERNEL_WAITS)
REFUSED(lio_listio64, KERNEL_WAITS)

#define FOLDERS "changes the file system in a way that cannot be kept to one run"
REFUSED(rename, FOLDERS)
REFUSED(renameat, FOLDERS)
REFUSED(unlinkat, FOLDERS)
REFUSED(mkdir, FOLDERS)
REFUSED(mkdirat, FOLDERS)
REFUSED(mkdtemp, FOLDERS)
REFUSED(rmdir, FOLDERS)
REFUSED(link, FOLDERS)
REFUSED(symlink, FOLDERS)
REFUSED(renameat2, FOLDERS)
REFUSED(linkat, FOLDERS)
REFUSED(symlinkat, FOLDERS)
REFUSED(mknod, FOLDERS)
REFUSED(mknodat, FOLDERS)
REFUSED(__xmknod, FOLDERS)
REFUSED(__xmknodat, FOLDERS)
REFUSED(chown, FOLDERS)
REFUSED(lchown, FOLDERS)
REFUSED(fchown, FOLDERS)
REFUSED(fchownat, FOLDERS)
REFUSED(futimesat, FOLDERS)
REFUSED(setxattr, FOLDERS)
REFUSED(lsetxattr, FOLDERS)
REFUSED(fsetxattr, FOLDERS)
REFUSED(removexattr, FOLDERS)
REFUSED(lremovexattr, FOLDERS)
REFUSED(fremovexattr, FOLDERS)
REFUSED(open_by_handle_at, FOLDERS)
REFUSED(_IO_file_open, FOLDERS)
REFUSED(_IO_file_fopen, FOLDERS)

#define MACHINE "changes the machine's own settings or records"
REFUSED(mount, MACHINE)
REFUSED(umount, MACHINE)
REFUSED(umount2, MACHINE)
REFUSED(move_mount, MACHINE)
REFUSED(mount_setattr, MACHINE)
REFUSED(chroot, MACHINE)
REFUSED(pivot_root, MACHINE)
REFUSED(swapon, MACHINE)
REFUSED(swapoff, MACHINE)
REFUSED(acct, MACHINE)
REFUSED(sethostid, MACHINE)
REFUSED(lckpwdf, MACHINE)
REFUSED(login, MACHINE)
REFUSED(logout, MACHINE)
REFUSED(logwtmp, MACHINE)
REFUSED(pututline, MACHINE)
REFUSED(pututxline, MACHINE)
REFUSED(updwtmp, MACHINE)
REFUSED(updwtmpx, MACHINE)

// Thousands of runs must not fill the system's log.
IGNORED(syslog)
IGNORED(vsyslog)
IGNORED(__syslog_chk)
IGNORED(__vsyslog_chk)

// Threads that share one kernel thread would confuse the record of each thread's calls.
REFUSED(swapcontext, "switches stacks by itself")
REFUSED(__tsan_create_fiber, "switches stacks by itself")
