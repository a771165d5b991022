/* Makes calls, each in a new thread, and prints the reports of binding that they must cause.
 * Whether the kernel allows a call does not matter. */
#include "objects.h"
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/fsuid.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MUTEX "it uses a robust mutex, or one with a priority protocol"
#define CALLS(X)                                                                                   \
  X("it called gettid", gettid())                                                                  \
  X("it called gettid", syscall(SYS_gettid))                                                       \
  X("it called sigaltstack", sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL))                \
  X("it called sigtimedwait", sigtimedwait(&none, NULL, &now))                                     \
  X("it called signalfd", signalfd(-1, &none, 0))                                                  \
  X("it called ppoll", ppoll(NULL, 0, &now, &none))                                                \
  X("it called pselect", pselect(0, NULL, NULL, NULL, &now, &none))                                \
  X("it called epoll_pwait", epoll_pwait(-1, &(struct epoll_event){0}, 1, 0, &none))               \
  X("it called timer_create", timer_create(CLOCK_THREAD_CPUTIME_ID, NULL, &timer))                 \
  X("it called sched_setaffinity", sched_setaffinity(0, sizeof all, &all))                         \
  X("it called sched_setaffinity", syscall(SYS_sched_setaffinity, 0, sizeof all, &all))            \
  X("it called sched_setscheduler", sched_setscheduler(0, SCHED_BATCH, &zero))                     \
  X("it called sched_setparam", sched_setparam(0, &zero))                                          \
  X("it called setpriority", setpriority(PRIO_PROCESS, 0, 1))                                      \
  X("it called nice", nice(1))                                                                     \
  X("it called unshare", unshare(CLONE_FS))                                                        \
  X("it called setns", setns(-1, 0))                                                               \
  X("it called setfsuid", setfsuid(geteuid()))                                                     \
  X("it called personality", personality(0xffffffff))                                              \
  X("it called mlockall", mlockall(0))                                                             \
  X("it called prctl", prctl(PR_SET_TIMERSLACK, 1000))                                             \
  X("it made the system call rt_sigprocmask",                                                      \
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &none, NULL, 8))                                        \
  X("it uses a priority futex", syscall(SYS_futex, &word, FUTEX_UNLOCK_PI_PRIVATE, 0, 0, 0, 0))    \
  X("its affinity was set", pthread_setaffinity_np(pthread_self(), sizeof all, &all))              \
  X("its scheduling policy was set", pthread_setschedparam(pthread_self(), SCHED_OTHER, &zero))    \
  X("its priority was set", pthread_setschedprio(pthread_self(), 0))                               \
  X("its CPU clock was asked for", pthread_getcpuclockid(pthread_self(), &clock_id))               \
  X(MUTEX, (long)lock_once(&robust))                                                               \
  X(MUTEX, (long)lock_once(&inheriting))                                                           \
  X(NULL, syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0))                               \
  X(NULL, syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, &now, 0, 0))                            \
  X(NULL, syscall(SYS_getpid))                                                                     \
  X(NULL, ppoll(NULL, 0, &now, NULL))                                                              \
  X(NULL, pselect(0, NULL, NULL, NULL, &now, NULL))                                                \
  X(NULL, timer_create(CLOCK_MONOTONIC, NULL, &timer))                                             \
  X(NULL, sched_getaffinity(0, sizeof all, &all))                                                  \
  X(NULL, pthread_getaffinity_np(pthread_self(), sizeof all, &all))                                \
  X(NULL, prctl(PR_SET_NAME, "named"))                                                             \
  X(NULL, prctl(PR_GET_DUMPABLE))                                                                  \
  X(NULL, pthread_sigmask(SIG_BLOCK, &none, NULL))                                                 \
  X(NULL, pthread_kill(pthread_self(), 0))                                                         \
  X(NULL, raise(SIGURG))

#define CAUSE(cause, call) cause,
#define MAKE(cause, call)                                                                          \
  if (index++ == (long)which) result = call;

static const char *const causes[] = {CALLS(CAUSE)};
static const struct timespec now;
static const struct sched_param zero;
static sigset_t none;
static cpu_set_t all;
static pthread_mutex_t robust, inheriting;

static void *make_call(void *which) {
  long index = 0, result = 0;
  int word = 0;
  timer_t timer;
  clockid_t clock_id;
  pause_us(100);
  CALLS(MAKE)
  pause_us(100);
  return (void *)result;
}

int main(void) {
  OK(sched_getaffinity(0, sizeof all, &all));
  INIT_MUTEX(&robust, .robust = 1);
  INIT_MUTEX(&inheriting, .protocol = PTHREAD_PRIO_INHERIT);
  for (long i = 0; i < LENGTH(causes); i++) {
    in_thread(make_call, (void *)i);
    if (causes[i]) printf("goposix: thread %ld is bound: %s\n", i + 1, causes[i]);
  }
}
