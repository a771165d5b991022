// Stops the program just before its constructors, and forks a process for each run, or for a
// series of runs with a reset between them.
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host.h"

typedef int Main(int, char **, char **);
EXPORT int __libc_start_main(Main *, int, char **, void *, void *, void *, void *);

HIDES(__libc_start_main);
HIDES(syscall);
HIDES(_Fork);
HIDES(wait4);

bool under_debugger;
// A static buffer keeps the heap the same whether or not the output is recorded.
char output_buffer[OUTPUT_BUFFER_SIZE];

// A process may leak what a reset cannot see, such as libc's own mappings.
enum { RUNS_PER_PROCESS = 2048 };

// Where the descriptors go that the program must not find.
enum { HIDDEN_FD = 500, NULL_FD = HIDDEN_FD + protocol_OutputFD + 1, HIDDEN_END };

static Main *program_main;
static uint32_t most_threads;
static bool resettable;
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

static void attach(int fd, int sharing) {
  protocol_Shared *shared =
      map_memory(NULL, sizeof *shared, PROT_READ | PROT_WRITE, sharing, fd, 0);
  if (shared == MAP_FAILED) {
    fputs("this program runs only under goposix check\n", stderr);
    exit_process(2);
  }
  close(fd);
  shared->Version = protocol_Version;
  shared->Size = sizeof *shared;
  use_shared_memory(shared);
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
  if (lseek(HIDDEN_FD + STDIN_FILENO, 0, SEEK_CUR) > 0) outcome->Notes |= protocol_ReadInput;
}

static int64_t processor_time(void) {
  struct timespec time;
  kernel_call(SYS_clock_gettime, CLOCK_PROCESS_CPUTIME_ID, (long)&time, 0);
  return gpx_nanoseconds(&time);
}

static void note_death(pid_t child) {
  int status;
  struct rusage usage;
  while (LIBC(wait4)(child, &status, 0, &usage) < 0)
    if (errno != EINTR) give_up("wait4");
  outcome->ProcessorTime += (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * SECOND +
                            (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1000;
  if (most_threads < outcome->Threads && outcome->Threads <= protocol_MaxThreads)
    most_threads = outcome->Threads;
  if (outcome->Reported) return;
  outcome->Notes |= protocol_NeedsProcess;
  outcome->Ending = WIFSIGNALED(status) ? protocol_Crash : protocol_Exited;
  outcome->Identity = outcome->Status =
      WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
}

// Tells the command that the last run is over, and waits for the next plan.
static void await_plan(void) {
  char token = 0;
  note_input();
  if (kernel_call(SYS_write, HIDDEN_FD + protocol_ReplyFD, (long)&token, 1) != 1 ||
      kernel_call(SYS_read, HIDDEN_FD + protocol_CommandFD, (long)&token, 1) != 1)
    exit_process(0);
  memset(outcome, 0, offsetof(protocol_Outcome, Decisions));
  lseek(HIDDEN_FD + STDIN_FILENO, 0, SEEK_SET);
}

// Returns in each new process.
static void serve(void) {
  attach(protocol_SharedFD, MAP_SHARED);
  for (int fd = 0; fd <= protocol_OutputFD; fd++)
    if (fd != protocol_SharedFD && dup2(fd, HIDDEN_FD + fd) < 0)
      give_up("the limit on open files is too low");
  for (int fd = protocol_CommandFD; fd <= protocol_OutputFD; fd++) close(fd);
  int null = open("/dev/null", O_WRONLY);
  if (dup2(null, NULL_FD) < 0) give_up("/dev/null");
  close(null);
  confine();
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
  signal(SIGCHLD, SIG_DFL);
  for (;;) {
    await_plan();
    pid_t child = LIBC(_Fork)();
    if (child < 0) give_up("fork");
    if (child == 0) break;
    note_death(child);
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
}

static void give_standard_descriptors(void) {
  dup2(HIDDEN_FD + STDIN_FILENO, STDIN_FILENO);
  dup2(HIDDEN_FD + (plan->Trace ? protocol_OutputFD : STDOUT_FILENO), STDOUT_FILENO);
  dup2(plan->Trace ? HIDDEN_FD + protocol_OutputFD : NULL_FD, STDERR_FILENO);
}

static bool close_descriptors(void) {
  return close_range(STDERR_FILENO + 1, HIDDEN_FD - 1, 0) == 0 &&
         close_range(HIDDEN_END, ~0U, 0) == 0;
}

void leave_run(int status) {
  if (resettable) jump_to_fiber(fibers[0], between_runs);
  exit_process(status);
}

static NOINLINE int call_main(int count, char **arguments, char **environment) {
  LEAVE_STACK_GAP();
  volatile int status = program_main(count, arguments, environment); // and so no tail call
  return status;
}

static int run_main(int count, char **arguments, char **environment) {
  int status = call_main(count, arguments, environment);
  leave_main(status);
  return status;
}

static void start_run(void *stack_top, bool imports_are_watched) {
  enum { LARGEST_MAIN_STACK = 1 << 30 };
  fibers[0]->thread = self = engine_Engine_Start(&engine);
  if (!imports_are_watched) {
    model_Run_Hinder(run, "calls more library functions than can be followed");
    plan->Rules.Overlooked |= protocol_CheckLivelock;
  }
  outcome->KernelProcess = outcome->KernelThread = fibers[0]->task;
  struct rlimit limit;
  getrlimit(RLIMIT_STACK, &limit);
  self->Stack.High = (uintptr_t)stack_top;
  self->Stack.Low = self->Stack.High - go_min_unsigned(limit.rlim_cur, LARGEST_MAIN_STACK);
  begin_thread();
}

int __libc_start_main(Main *main, int count, char **arguments, void *init, void *fini,
                      void *loader_fini, void *stack_top) {
  program_main = main;
  find_hidden_functions();
  measure_objects();
  volatile bool imports_are_watched = watch_imports();
  prepare_threads();
  prepare_images(stack_top);
  catch_crashes();
  catch_empty_loops();
  prepare_exit();

  const char *replay = getenv("GOPOSIX_CHECK_REPLAY");
  if (replay) {
    load_replay(replay);
  } else {
    serve();
  }
  adopt_first_fiber();
  watch_for_empty_loops();
  if (plan->Reuse) {
    volatile int runs = 0;
    resettable = true;
    if (_setjmp(between_runs)) {
      unmap_segments();
      if (++runs == RUNS_PER_PROCESS || !close_descriptors() || !reset()) exit_process(0);
      int64_t used = processor_time();
      outcome->ProcessorTime += used;
      await_plan();
      outcome->ProcessorTime = -used;
    } else if (!take_snapshot(stack_top, most_threads)) {
      resettable = false;
    }
  }

  if (!under_debugger) give_standard_descriptors();
  // Processes write their lines as they would on a terminal, and a fork repeats none.
  bool by_line = plan->Trace || plan->Program.Forks;
  setvbuf(stdout, output_buffer, by_line ? _IOLBF : _IOFBF, sizeof output_buffer);
  start_run(stack_top, imports_are_watched);
  errno = 0;
  return LIBC(__libc_start_main)(run_main, count, arguments, init, fini, loader_fini, stack_top);
}
