/* Starts Go's runtime, beside a program that is already running and must not notice. */
#include "go.h"

#include <link.h>
#include <linux/filter.h>
#include <linux/prctl.h>
#include <linux/seccomp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/resource.h>

/* Go needs five threads to start, and one for each task that is in a system call. */
#define FEWEST_PROCESSES 512
/* These go to carriers that sleep or sit in a system call. Without them, a carrier with work would
 * wait until the runtime noticed and took one back. */
#define SPARE_PROCS 20
#define MOST_PARALLELISM 1024

uint32_t gpx_go_state;
bool gpx_go_is_closed;
static int parallelism;

static bool settle(uint32_t state) {
  bool settled = GO_CAS(&gpx_go_state, GO_STARTING, state);
  park_FutexWake(&gpx_go_state, park_All, false);
  return settled;
}

static rlim_t limit(int resource) {
  struct rlimit limits = {0};
  KERNEL(SYS_prlimit64, 0, resource, NULL, &limits);
  return limits.rlim_cur;
}

static bool would_hinder_go(int resource, rlim_t most) {
  if (resource == RLIMIT_NPROC) return most < FEWEST_PROCESSES;
  return (resource == RLIMIT_AS || resource == RLIMIT_DATA) && most != RLIM_INFINITY;
}

/* The runtime dies where libc would return an error, so it does not start near a limit. */
const char *gpx_go_obstacle(void) {
  if (would_hinder_go(RLIMIT_AS, limit(RLIMIT_AS)))
    return "Go cannot run under a limit on address space (ulimit -v)";
  if (would_hinder_go(RLIMIT_DATA, limit(RLIMIT_DATA)))
    return "Go cannot run under a limit on data (ulimit -d)";
  if (would_hinder_go(RLIMIT_NPROC, limit(RLIMIT_NPROC)))
    return "Go cannot run under so low a limit on processes (ulimit -u)";
  if (gpx_spare_pids() < FEWEST_PROCESSES)
    return "Go cannot run so near its control group's limit on processes (pids.max)";
  long policy = KERNEL(SYS_sched_getscheduler, 0) & ~SCHED_RESET_ON_FORK;
  if ((policy == SCHED_FIFO || policy == SCHED_RR) && !passes_binding_on(&gpx_record))
    return "the process has a real-time policy";
  return NULL;
}

/* What the kernel puts on a new process's stack, as the runtime is to see it. */
static char max_procs[32];
static char random_bytes[16];
static struct {
  const char *arguments[2], *environment[4];
  Elf64_auxv_t auxiliary[6];
} beginning = {
    {"libgoposix"},
    /* Goroutines are reused and little else is allocated, so there is nothing to collect; and the
     * collector would use timers, whose descriptors the program could close. No signals for
     * preemption, no cgroup files held open, and no bookkeeping for tools. */
    {max_procs, "GOGC=off",
     "GODEBUG=asyncpreemptoff=1,containermaxprocs=0,updatemaxprocs=0,memprofilerate=0,"
     "decoratemappings=0"},
    {{AT_PAGESZ, {0}}, {AT_HWCAP, {0}}, {AT_HWCAP2, {0}}, {AT_SYSINFO_EHDR, {0}}, {AT_RANDOM, {0}}},
};

uint32_t gpx_go_procs(void) { return parallelism + SPARE_PROCS; }

void gpx_configure_go(void) {
  gpx_count_processors();
  const char *asked = secure_getenv("GOMAXPROCS");
  char *end = NULL;
  long count = asked ? strtol(asked, &end, 10) : 0;
  parallelism = count > 0 && count <= MOST_PARALLELISM && !*end ? count : gpx_processors;
  snprintf(max_procs, sizeof max_procs, "GOMAXPROCS=%u", gpx_go_procs());
  for (Elf64_auxv_t *entry = beginning.auxiliary; entry->a_type != AT_NULL; entry++)
    entry->a_un.a_val =
        entry->a_type == AT_RANDOM ? (uintptr_t)random_bytes : getauxval(entry->a_type);
}

/* As it starts, Go opens files, raises the limit on descriptors and looks at the standard streams.
 * The program may be counting on the next descriptor's number, or setting that limit. Go does
 * without all three if the calls fail. The filter ends with this kernel thread. */
static bool keep_from_descriptors(void) {
#define REFUSE(number)                                                                             \
  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),                                               \
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      REFUSE(SYS_openat),
      REFUSE(SYS_fcntl),
      REFUSE(SYS_prlimit64),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
  return KERNEL(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1) == 0 &&
         KERNEL(SYS_prctl, PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

extern const char __ehdr_start[] __attribute__((visibility("hidden")));

/* Go's constructor has remembered the real arguments and environment, which the program may have
 * freed since. It has no name that we could call, but ours do nothing the second time. */
static void construct_again(void) {
  void (*const *constructors)(long count, void *arguments) = NULL;
  size_t count = 0;
  for (const Elf64_Dyn *entry = _DYNAMIC; entry->d_tag != DT_NULL; entry++) {
    if (entry->d_tag == DT_INIT_ARRAY) constructors = (void *)(__ehdr_start + entry->d_un.d_ptr);
    if (entry->d_tag == DT_INIT_ARRAYSZ) count = entry->d_un.d_val / sizeof *constructors;
  }
  for (size_t i = 0; i < count; i++) constructors[i](1, &beginning);
}

static bool may_raise_file_limit;
static struct rlimit file_limit;

static void *start(void *unused) {
  const int without_waiting = 1;
  gpx_record.binding = snapshot_BoundBySetting; /* so the router makes Go's other threads */
  may_raise_file_limit = !keep_from_descriptors();
  KERNEL(SYS_prlimit64, 0, RLIMIT_NOFILE, NULL, &file_limit);
  KERNEL(SYS_getrandom, random_bytes, sizeof random_bytes, without_waiting);
  construct_again();
  gpx_prepare_for_go(gpx_record.kthread);
  return gpx_go_main(unused);
}

gpx_shared_with_go gpx_share_with_go(void) {
  return (gpx_shared_with_go){&gpx_ready, gpx_buckets, BUCKET_COUNT, parallelism};
}

void gpx_finish_go_start(void) {
  if (may_raise_file_limit && limit(RLIMIT_NOFILE) == file_limit.rlim_max - 1)
    KERNEL(SYS_prlimit64, 0, RLIMIT_NOFILE, &file_limit, NULL);
  settle(GO_RUNNING);
  /* To Go this is a call that never returns, so the stack stays as it is. */
  gpx_record.kthread->users++;
  gpx_end_kthread(gpx_record.kthread);
}

bool gpx_abandon_go_start(void) {
  if (settle(GO_FAILED)) gpx_announce_obstacle("Go cannot start: " NO_KERNEL_THREAD);
  return RELAXED(gpx_go_state) == GO_FAILED;
}

/* Another library's constructor may make threads before Go's has run. */
bool gpx_launch_go(void) {
  if (!RELAXED(gpx_go_main)) return false;
  if (GO_CAS(&gpx_go_state, GO_NOT_STARTED, GO_STARTING) && !gpx_start_kthread(start, NULL, NULL))
    gpx_abandon_go_start();
  return true;
}

bool gpx_await_go(void) {
  gpx_launch_go();
  while (__atomic_load_n(&gpx_go_state, __ATOMIC_ACQUIRE) == GO_STARTING)
    park_FutexWait(&gpx_go_state, GO_STARTING, park_Never);
  return go_takes_threads();
}

/* Go would abort if it could not grow, so it gets no more threads, and does not start if it has
 * not. Nor could the caller count on a carrier afterwards. */
static void close_go(void) {
  gpx_bind(&gpx_record, snapshot_BoundByCall, "it limits memory or processes");
  if (!GO_CAS(&gpx_go_state, GO_NOT_STARTED, GO_FAILED)) gpx_await_go();
  if (!__atomic_exchange_n(&gpx_go_is_closed, true, __ATOMIC_RELAXED))
    gpx_announce_obstacle("the program has limited its memory or its processes");
}

EXPORT int prlimit(pid_t process, enum __rlimit_resource resource, const struct rlimit *limits,
                   struct rlimit *previous) {
  if (gpx_has_tasks && limits && would_hinder_go(resource, limits->rlim_cur) &&
      (process ?: KERNEL(SYS_getpid)) == gpx_process_id)
    close_go();
  long result = KERNEL(SYS_prlimit64, process, resource, limits, previous);
  return result < 0 ? gpx_fail(-result) : 0;
}
ALIAS(prlimit64, prlimit);

EXPORT int setrlimit(__rlimit_resource_t resource, const struct rlimit *limits) {
  return prlimit(0, resource, limits, NULL);
}
ALIAS(setrlimit64, setrlimit);
