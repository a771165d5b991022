// Stops the program just before its constructors, and forks a process for each run, or for a
// series of runs with a reset between them.
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "runtime.h"

typedef int Main(int, char **, char **);
EXPORT int __libc_start_main(Main *, int, char **, void *, void *, void *, void *);

HIDES(__libc_start_main);
HIDES(syscall);
HIDES(_Fork);
HIDES(exit);
HIDES(wait4);

// Libraries' constructors call us before the shared memory is attached.
static struct {
  Plan plan;
  Outcome outcome;
} stand_in;

Shared *shared_memory;
Plan *plan = &stand_in.plan;
Outcome *outcome = &stand_in.outcome;
Event *events;
bool under_debugger;
// A static buffer keeps the heap the same whether or not the output is recorded.
char output_buffer[OUTPUT_BUFFER_SIZE];

// A process may leak what a reset cannot see, such as libc's own mappings.
enum { RUNS_PER_PROCESS = 2048 };

// Where the descriptors go that the program must not find.
enum { HIDDEN_FD = 500, NULL_FD = HIDDEN_FD + OUTPUT_FD + 1, HIDDEN_END };

static Main *program_main;
static uint32_t most_threads;
static bool resettable, main_returned;
static jmp_buf between_runs;

void find_hidden_functions(void) {
  extern Hidden __start_hidden_functions[], __stop_hidden_functions[];
  for (Hidden *h = __start_hidden_functions; h < __stop_hidden_functions; h++)
    *h->function = dlsym(RTLD_NEXT, h->name);
}

// Reaches the kernel past our own wrappers, and leaves errno alone.
long kernel_call(long number, long a, long b, long c) {
  int saved = errno;
  long result = LIBC(syscall)(number, a, b, c, 0, 0, 0);
  errno = saved;
  return result;
}

void exit_process(int status) {
  for (;;) kernel_call(SYS_exit_group, status, 0, 0);
}

static _Noreturn void give_up(const char *what) {
  fprintf(stderr, "%s: %s\n", what, strerror(errno));
  exit_process(2);
}

// It is large, and a reset copies all that is writable.
static void retire_stand_in(void) {
  uintptr_t page = getpagesize(), start = ((uintptr_t)&stand_in + page - 1) & -page;
  kernel_call(SYS_mprotect, start, ((uintptr_t)(&stand_in + 1) & -page) - start, PROT_READ);
}

static void attach(int fd, int sharing) {
  Shared *shared = map_memory(NULL, sizeof *shared, PROT_READ | PROT_WRITE, sharing, fd, 0);
  if (shared == MAP_FAILED) {
    fputs("this program runs only under goposix check\n", stderr);
    exit_process(2);
  }
  close(fd);
  shared->version = PROTOCOL_VERSION;
  shared->size = sizeof *shared;
  plan = &shared->plan;
  outcome = &shared->outcome;
  events = shared->events;
  shared_memory = shared;
  retire_stand_in();
}

static int open_in(const char *folder, const char *name) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  int fd = open(path, O_RDONLY);
  if (fd < 0) give_up(path);
  return fd;
}

// Under a debugger there is one run, in this process, from files that the command has left.
static void load_replay(const char *folder) {
  under_debugger = true;
  attach(open_in(folder, "plan"), MAP_PRIVATE);
  int input = open_in(folder, "input");
  dup2(input, STDIN_FILENO);
  close(input);
}

static void note_input(void) {
  if (lseek(HIDDEN_FD + STDIN_FILENO, 0, SEEK_CUR) > 0) outcome->notes |= NOTE_READ_INPUT;
}

static int64_t processor_time(void) {
  struct timespec time;
  kernel_call(SYS_clock_gettime, CLOCK_PROCESS_CPUTIME_ID, (long)&time, 0);
  return gpx_nanoseconds(&time);
}

static void note_death(pid_t run) {
  int status;
  struct rusage usage;
  while (LIBC(wait4)(run, &status, 0, &usage) < 0)
    if (errno != EINTR) give_up("wait4");
  outcome->processor_time += (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * SECOND +
                             (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1000;
  if (most_threads < outcome->threads && outcome->threads <= MAX_THREADS)
    most_threads = outcome->threads;
  if (outcome->reported) return;
  outcome->notes |= NOTE_NEEDS_PROCESS;
  outcome->ending = WIFSIGNALED(status) ? ENDED_CRASH : ENDED_EXIT;
  outcome->identity = outcome->status =
      WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
}

// Tells the command that the last run is over, and waits for the next plan.
static void await_plan(void) {
  char token = 0;
  note_input();
  if (kernel_call(SYS_write, HIDDEN_FD + REPLY_FD, (long)&token, 1) != 1 ||
      kernel_call(SYS_read, HIDDEN_FD + COMMAND_FD, (long)&token, 1) != 1)
    exit_process(0);
  memset(outcome, 0, offsetof(Outcome, decisions));
  lseek(HIDDEN_FD + STDIN_FILENO, 0, SEEK_SET);
}

// Returns in each new process.
static void serve(void) {
  attach(SHARED_FD, MAP_SHARED);
  for (int fd = 0; fd <= OUTPUT_FD; fd++)
    if (fd != SHARED_FD && dup2(fd, HIDDEN_FD + fd) < 0)
      give_up("the limit on open files is too low");
  for (int fd = COMMAND_FD; fd <= OUTPUT_FD; fd++) close(fd);
  int null = open("/dev/null", O_WRONLY);
  if (dup2(null, NULL_FD) < 0) give_up("/dev/null");
  close(null);
  confine();
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
  signal(SIGCHLD, SIG_DFL);
  for (;;) {
    await_plan();
    pid_t run = LIBC(_Fork)();
    if (run < 0) give_up("fork");
    if (run == 0) break;
    note_death(run);
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
}

static void give_standard_descriptors(void) {
  dup2(HIDDEN_FD + STDIN_FILENO, STDIN_FILENO);
  dup2(HIDDEN_FD + (plan->trace ? OUTPUT_FD : STDOUT_FILENO), STDOUT_FILENO);
  dup2(plan->trace ? HIDDEN_FD + OUTPUT_FD : NULL_FD, STDERR_FILENO);
}

static bool close_descriptors(void) {
  return close_range(STDERR_FILENO + 1, HIDDEN_FD - 1, 0) == 0 &&
         close_range(HIDDEN_END, ~0U, 0) == 0;
}

void leave_run(int status) {
  if (resettable) jump_to_fiber(fibers[0], between_runs);
  exit_process(status);
}

// Other threads may still run while one decides to exit.
static void step_before_exit(int status) {
  self->ends_process = true;
  yield_turn();
  drain_stores();
  record(EVENT_EXIT, OBJECT_NONE, NULL, status & 0xff);
}

static void end_at_exit(int status, void *unused) {
  (void)unused;
  if (threads_in(current_process) == live_count) end_if_cycle(true);
  if (self && self->id == 0 && (main_returned || status == 0)) note_left_threads();
  if (__fpending(stdout)) touch_sequence(OUTPUT, 1);
  Thread *thread = self;
  self = NULL;
  fflush(NULL);
  self = thread;
  end_own_process(W_EXITCODE(status & 0xff, 0));
}

EXPORT void _exit(int status) {
  end_probe(false);
  if (!ENTER()) exit_process(status);
  if (!plan->legacy) step_before_exit(status);
  end_own_process(W_EXITCODE(status & 0xff, 0));
}
ALIAS(_Exit, _exit);

EXPORT void exit(int status) {
  end_probe(false);
  if (ENTER()) step_before_exit(status);
  LIBC(exit)(status);
  __builtin_unreachable();
}

static NOINLINE int call_main(int count, char **arguments, char **environment) {
  LEAVE_STACK_GAP();
  volatile int status = program_main(count, arguments, environment); // and so no tail call
  return status;
}

static int run_main(int count, char **arguments, char **environment) {
  int status = call_main(count, arguments, environment);
  enter("main", 0);
  self->frames_top = 0;
  main_returned |= self->id == 0;
  step_before_exit(status);
  return status;
}

int __libc_start_main(Main *main, int count, char **arguments, void *init, void *fini,
                      void *loader_fini, void *stack_top) {
  program_main = main;
  find_hidden_functions();
  measure_objects();
  watch_imports();
  prepare_threads();
  prepare_images(stack_top);
  catch_crashes();
  catch_empty_loops();
  on_exit(end_at_exit, NULL);

  const char *replay = getenv("GOPOSIX_CHECK_REPLAY");
  if (replay) {
    load_replay(replay);
  } else {
    serve();
  }
  adopt_first_fiber();
  watch_for_empty_loops();
  if (plan->reuse) {
    volatile int runs = 0;
    resettable = true;
    if (_setjmp(between_runs)) {
      unmap_segments();
      if (++runs == RUNS_PER_PROCESS || !close_descriptors() || !reset()) exit_process(0);
      int64_t used = processor_time();
      outcome->processor_time += used;
      await_plan();
      outcome->processor_time = -used;
    } else if (!take_snapshot(stack_top, most_threads)) {
      resettable = false;
    }
  }

  if (!under_debugger) give_standard_descriptors();
  outcome->process = fibers[0]->task;
  // Processes write their lines as they would on a terminal, and a fork repeats none.
  bool by_line = plan->trace || plan->forks;
  setvbuf(stdout, output_buffer, by_line ? _IOLBF : _IOFBF, sizeof output_buffer);
  start_strategy();
  start_guide();
  start_main_thread(stack_top);
  errno = 0;
  return LIBC(__libc_start_main)(run_main, count, arguments, init, fini, loader_fini, stack_top);
}
