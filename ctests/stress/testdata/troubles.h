/* Signals, masks, binding and changes of id, and what each thread checks of its own state. */
#pragma once
#include "worker.h"
#include <execinfo.h>
#include <setjmp.h>
#include <signal.h>
#include <unistd.h>

#define POSTING_SIGNAL SIGUSR1
#define RESTARTING_SIGNAL SIGUSR2
#define PROCESS_SIGNAL SIGALRM
#define JUMPING_SIGNAL SIGHUP
#define QUEUED_TO_THREAD 40
#define QUEUED_TO_PROCESS 41
/* Never sent. Half the workers block it, so that their masks differ even inside a handler. */
#define MARK SIGVTALRM

#define BIT(number) (1UL << ((number)-1))
#define PLAIN_SIGNALS (BIT(POSTING_SIGNAL) | BIT(RESTARTING_SIGNAL) | BIT(PROCESS_SIGNAL))
#define REALTIME_SIGNALS (BIT(QUEUED_TO_THREAD) | BIT(QUEUED_TO_PROCESS))
#define SENT_SIGNALS (PLAIN_SIGNALS | REALTIME_SIGNALS | BIT(JUMPING_SIGNAL))

/* A queued value is a worker's address, with a serial number above this bit. */
enum { SERIAL_SHIFT = 48 };

static __thread volatile struct {
  pthread_t id; /* zero in a thread that keeps none of this */
  Worker *worker;
  uint64_t blocked; /* while the mask changes, what both the old and the new one block */
  pid_t kernel_id;
  sem_t *semaphore; /* what a handler posts */
  atomic_long *posts;
  sigjmp_buf *landing;
} own;
static __thread volatile long fresh = 42;

static cpu_set_t all_processors;

static uint64_t current_mask(void) {
  sigset_t set;
  OK(pthread_sigmask(SIG_BLOCK, NULL, &set));
  return *(uint64_t *)&set & (SENT_SIGNALS | BIT(MARK));
}

static void set_mask(uint64_t mask) {
  sigset_t set = {{mask}};
  own.blocked &= mask;
  OK(pthread_sigmask(SIG_SETMASK, &set, NULL));
  own.blocked = mask;
}

/* A reused thread block must show nothing of the thread before. */
static void begin_thread(Worker *w, uint64_t mask) {
  CHECK(!own.id && !own.worker && !own.blocked && !own.kernel_id && fresh++ == 42);
  set_mask(SENT_SIGNALS | mask);
  own.worker = w;
  own.id = pthread_self();
  set_mask(mask);
}

/* Binds the thread, whose id must then be true and stay the same. */
static void ask_kernel_id(void) {
  char path[64] = "";
  pid_t id = gettid();
  if (own.kernel_id) RETURNS(own.kernel_id, id);
  own.kernel_id = id;
  CHECK(readlink("/proc/thread-self", path, sizeof path - 1) > 0);
  RETURNS(id, atol(strrchr(path, '/') + 1));
}

static void set_affinity(pthread_t thread, const cpu_set_t *wanted) {
  cpu_set_t found;
  OK(pthread_setaffinity_np(thread, sizeof *wanted, wanted));
  OK(pthread_getaffinity_np(thread, sizeof found, &found));
  CHECK(CPU_EQUAL(&found, wanted));
}

static cpu_set_t some_processors(Random *random) {
  cpu_set_t set = all_processors;
  for (int i = 0; CPU_COUNT(&set) > 1 && i < 64; i++)
    if (one_in(random, 2)) CPU_CLR(i, &set);
  return set;
}

/* Nothing changes, but every kernel thread of the process must take part. */
static void change_ids(Random *random) {
  unsigned choice = below(random, 3);
  OK(choice == 0 ? setuid(getuid()) : choice == 1 ? setegid(getegid()) : setresuid(-1, -1, -1));
}

static void check_own_state(Worker *w) {
  cpu_set_t found;
  CHECK(own.worker == w);
  RETURNS(pthread_self(), own.id);
  RETURNS(43, fresh);
  RETURNS(own.blocked, current_mask());
  OK(sched_getaffinity(0, sizeof found, &found));
  CHECK(CPU_EQUAL(&found, &all_processors) ||
        (w->troubles & BINDING && CPU_EQUAL(&found, &w->processors)));
  if (own.kernel_id) ask_kernel_id();
}

static uint64_t expected_signals(const Worker *w) {
  return (w->troubles & SIGNALS ? PLAIN_SIGNALS : 0) |
         (w->troubles & QUEUED_SIGNALS ? REALTIME_SIGNALS : 0);
}

static void trouble_self(Worker *w) {
  unsigned choice = below(&w->random, 64);
  check_own_state(w);
  if (choice < 16 && expected_signals(w))
    set_mask(own.blocked ^ (expected_signals(w) & (uint64_t)below(&w->random, -1) << 9));
  if (choice == 16 && w->troubles & SIGNALS) OK(raise(RESTARTING_SIGNAL));
  if (choice == 17 && w->troubles & SIGNALS) OK(kill(getpid(), PROCESS_SIGNAL));
  if (choice == 18 && w->troubles & BINDING) ask_kernel_id();
  if (choice == 19 && w->troubles & BINDING) set_affinity(pthread_self(), &w->processors);
  if (choice == 20 && w->troubles & CHANGES_OF_ID) change_ids(&w->random);
}

static void on_signal(int number, siginfo_t *info, void *context) {
  (void)context;
  int saved = errno;
  Worker *w = own.worker;
  RETURNS(number, info->si_signo);
  if (own.id) {
    CHECK(own.id == pthread_self());
    RETURNS(0, own.blocked & BIT(number));
    RETURNS(SENT_SIGNALS | (own.blocked & BIT(MARK)), current_mask());
  }
  if (number == POSTING_SIGNAL && own.semaphore) {
    ++*own.posts;
    OK(sem_post(own.semaphore));
  } else if (number == RESTARTING_SIGNAL && w->troubles & BINDING) {
    ask_kernel_id();
  } else if (number == QUEUED_TO_THREAD) {
    RETURNS((long)w | ++w->signals_taken << SERIAL_SHIFT, (long)info->si_value.sival_ptr);
    w->kept++;
  } else if (number == QUEUED_TO_PROCESS) {
    ((Crew *)info->si_value.sival_ptr)->signals_taken++;
  } else if (number == JUMPING_SIGNAL) {
    siglongjmp(*own.landing, 1);
  }
  errno = saved;
}

static void *sleep_until_cancelled(void *unused) {
  for (;;) pause_us(NEVER_MS * 1000L);
  return unused;
}

/* glibc's first cancel loads the unwinder and installs a handler. A child that is forked meanwhile
 * can lack either. In process scope the library guards the second step. */
static void finish_glibc_setup(void) {
  backtrace(&(void *){NULL}, 1);
  if (strcmp(getenv("GOPOSIX_SCOPE") ?: "", "system") != 0) return;
  pthread_t sleeper = start(sleep_until_cancelled, NULL);
  OK(pthread_cancel(sleeper));
  join(sleeper);
}

/* Threads that are not workers inherit the mask that this leaves. */
static void prepare_troubles(void) {
  struct sigaction action = {.sa_sigaction = on_signal};
  /* Unlike sigfillset this blocks cancellation's signal too, which would cut a handler short. */
  memset(&action.sa_mask, 0xff, sizeof action.sa_mask);
  OK(sigdelset(&action.sa_mask, MARK));
  for (int number = 1; number <= QUEUED_TO_PROCESS; number++) {
    action.sa_flags = SA_SIGINFO | (number == POSTING_SIGNAL ? 0 : SA_RESTART);
    if (SENT_SIGNALS & BIT(number)) OK(sigaction(number, &action, NULL));
  }
  finish_glibc_setup();
  OK(sched_getaffinity(0, sizeof all_processors, &all_processors));
  begin_thread(NULL, SENT_SIGNALS & ~BIT(PROCESS_SIGNAL));
}
