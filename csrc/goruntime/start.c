/* Starts Go's runtime, beside a program that is already running and must not notice. */
#include "go.h"

#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>

/* These go to carriers that sleep or sit in a system call. Without them, a carrier with work would
 * wait until the runtime noticed and took one back. */
#define SPARE_PROCS 14
#define MOST_PARALLELISM 1024
/* Go needs so many kernel threads to start, and would wait while each was made. */
#define FIRST_THREADS 5
/* For one more carrier, and the few that the runtime starts in search of work. */
#define LAST_THREADS 8
/* Starting Go takes a processor for milliseconds, which a short child never needs. */
#define DELAY_NANOSECONDS 3000000

uint32_t gpx_go_state;
static int parallelism;
static gpx_kthread *starter;
static int64_t due;

static void announce_state(uint32_t state) {
  __atomic_store_n(&gpx_go_state, state, __ATOMIC_RELEASE);
  park_FutexWake(&gpx_go_state, park_All, false);
}

/* What the kernel puts on a new process's stack, as the runtime is to see it. */
static char random_bytes[16], procs_setting[sizeof "GOMAXPROCS=1024"];
static struct {
  const char *arguments[2], *environment[4];
  Elf64_auxv_t auxiliary[6];
} beginning = {
    {"libgoposix"},
    /* Goroutines are reused and little else is allocated, so there is nothing to collect; and the
     * collector would use timers, whose descriptors the program could close. No signals for
     * preemption, no cgroup files held open, and no bookkeeping for tools. All Ps are made now:
     * adding some stops the world, which can miss a goroutine that is entering a long call to C. */
    {procs_setting, "GOGC=off",
     "GODEBUG=asyncpreemptoff=1,containermaxprocs=0,updatemaxprocs=0,memprofilerate=0,"
     "decoratemappings=0"},
    {{AT_PAGESZ, {0}}, {AT_HWCAP, {0}}, {AT_HWCAP2, {0}}, {AT_SYSINFO_EHDR, {0}}, {AT_RANDOM, {0}}},
};

uint32_t gpx_go_procs(void) { return parallelism + SPARE_PROCS; }

void gpx_configure_go(void) {
  gpx_count_processors();
  due = park_ReadClock(park_Monotonic) + DELAY_NANOSECONDS;
  const char *asked = secure_getenv("GOMAXPROCS");
  char *end = NULL;
  long count = asked ? strtol(asked, &end, 10) : 0;
  parallelism = count > 0 && count <= MOST_PARALLELISM && !*end ? count : gpx_processors;
  snprintf(procs_setting, sizeof procs_setting, "GOMAXPROCS=%u", gpx_go_procs());
  for (Elf64_auxv_t *entry = beginning.auxiliary; entry->a_type != AT_NULL; entry++)
    entry->a_un.a_val =
        entry->a_type == AT_RANDOM ? (uintptr_t)random_bytes : getauxval(entry->a_type);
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

static void *start(void *unused) {
  const int without_waiting = 1;
  gpx_record.run.kthread->has_own_settings = true;
  gpx_keep_go_from_descriptors();
  KERNEL(SYS_getrandom, random_bytes, sizeof random_bytes, without_waiting);
  construct_again();
  gpx_prepare_for_go(gpx_record.run.kthread);
  return gpx_go_main(unused);
}

gpx_shared_with_go gpx_share_with_go(void) {
  return (gpx_shared_with_go){&gpx_ready, gpx_buckets, BUCKET_COUNT, parallelism};
}

void gpx_finish_go_start(void) {
  gpx_restore_file_limit();
  announce_state(GO_RUNNING);
  starter->users++; /* to Go this call never returns, so the stack stays as it is */
  gpx_stop_listening(starter);
  gpx_end_kthread(starter);
}

/* Another library's constructor may make threads before Go's has run. */
bool gpx_launch_go(void) {
  if (!RELAXED(gpx_go_main)) return false;
  if (!GO_CAS(&gpx_go_state, GO_NOT_STARTED, GO_LACKS_THREADS)) return true;
  starter = gpx_start_kthread(start, NULL, NULL);
  bool supplied = starter && gpx_start_spare_threads(FIRST_THREADS);
  if (!supplied) gpx_announce_obstacle("Go cannot start: " NO_KERNEL_THREAD);
  announce_state(supplied ? GO_STARTING : GO_FAILED);
  return true;
}

void gpx_await_go_states(uint32_t first, uint32_t last) {
  uint32_t state;
  while ((state = __atomic_load_n(&gpx_go_state, __ATOMIC_ACQUIRE)) < first || state > last)
    park_FutexWait(&gpx_go_state, state, park_Never);
}

bool gpx_await_go(void) {
  if (gpx_launch_go()) gpx_await_go_states(GO_RUNNING, GO_FAILED);
  return go_takes_threads();
}

void gpx_launch_go_when_due(void) {
  if (RELAXED(gpx_go_state) == GO_NOT_STARTED && park_ReadClock(park_Monotonic) >= due)
    gpx_launch_go();
}

void gpx_settle_go(void) {
  if (!GO_CAS(&gpx_go_state, GO_NOT_STARTED, GO_FAILED)) gpx_await_go();
}

/* A filter for all threads is refused while the starter lives, with a filter of its own. */
void gpx_seal_go(void) {
  gpx_settle_go();
  if (gpx_go_state != GO_RUNNING || !GO_CAS(&gpx_ready.Sealed, false, true)) return;
  gpx_start_spare_threads(LAST_THREADS);
  gpx_await_kthread_exit(starter, starter->id);
}
