// Stops the program just before its constructors, or where its unit test begins. From there it
// forks a process for each run, or for a series of runs with a reset between them.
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
static void *stack_top;
static uintptr_t main_top; // main's frame lies below it
static uint32_t most_threads, runs;
static bool resettable, imports_are_watched;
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
  if (shared == MAP_FAILED) give_up("the memory that goposix check shares");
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

static void connect_to_command(void) {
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
}

// Returns in each new process.
static void serve(void) {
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

uint64_t traced_output_size(void) {
  return kernel_call(SYS_lseek, HIDDEN_FD + protocol_OutputFD, 0, SEEK_END);
}

static NOINLINE int call_main(int count, char **arguments, char **environment) {
  main_top = (uintptr_t)__builtin_alloca(STACK_GAP); // as LEAVE_STACK_GAP does
  if (self) self->Stack.Top = main_top;
  volatile int status = program_main(count, arguments, environment); // and so no tail call
  return status;
}

static int run_main(int count, char **arguments, char **environment) {
  int status = call_main(count, arguments, environment);
  if (!self) exit_process(status); // no test has begun
  leave_main(status);
  // With no thread left, the destructors only take the framework down.
  if (plan->TestCount && run->LiveCount == 1) fflush_unlocked(stdout), _exit(status);
  return status;
}

static void start_run(void) {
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
  self->Stack.Top = main_top;
  begin_thread();
}

// The run has used its caller's frame for other things, until the reset puts that back.
static NOINLINE void prepare_next_run(void) {
  uint32_t made = runs + 1;
  unmap_segments();
  if (made == RUNS_PER_PROCESS || !close_descriptors() || !reset()) exit_process(0);
  runs = made;
  int64_t used = processor_time();
  outcome->ProcessorTime += used;
  await_plan();
  outcome->ProcessorTime = -used;
}

// Returns once in each run.
static NOINLINE void begin_runs(int error_number) {
  if (!under_debugger) serve();
  adopt_first_fiber();
  watch_for_empty_loops();
  if (plan->Reuse) {
    resettable = true;
    if (_setjmp(between_runs))
      prepare_next_run();
    else if (!take_snapshot(most_threads))
      resettable = false;
  }

  if (!under_debugger) give_standard_descriptors();
  // Processes write their lines as they would on a terminal, and a fork repeats none.
  bool by_line = plan->Trace || plan->Program.Forks;
  setvbuf(stdout, output_buffer, by_line ? _IOLBF : _IOFBF, sizeof output_buffer);
  start_run();
  errno = error_number;
}

static bool has_own_descriptors(void) {
  for (int fd = STDERR_FILENO + 1; fd < HIDDEN_FD; fd++)
    if (kernel_call(SYS_fcntl, fd, F_GETFD, 0) >= 0) return true;
  return false;
}

// If the start-up has left something that runs would share, this exits. The command then has each
// run begin with the constructors.
void begin_with_test(void) {
  int error_number = errno;
  fflush(NULL);
  prepare_images(stack_top);
  if (!under_debugger) {
    note_input();
    if (outcome->Notes & (protocol_ReadInput | protocol_WroteFile) || shared_mappings > 1 ||
        has_own_descriptors())
      exit_process(2);
  }
  catch_crashes(); // in place of the framework's handlers
  begin_runs(error_number);
}

int __libc_start_main(Main *main, int count, char **arguments, void *init, void *fini,
                      void *loader_fini, void *top) {
  program_main = main;
  stack_top = top;
  find_hidden_functions();
  measure_objects();
  imports_are_watched = watch_imports();
  prepare_threads();
  prepare_images(stack_top);
  catch_crashes();
  catch_empty_loops();
  prepare_exit();

  const char *replay = getenv("GOPOSIX_CHECK_REPLAY");
  if (replay) {
    load_replay(replay);
  } else {
    connect_to_command();
  }
  if (plan->TestCount) {
    if (!replay) close_descriptors(); // any that the command has inherited
    awaits_test = true;
    outcome->KernelProcess = outcome->KernelThread = kernel_call(SYS_gettid, 0, 0, 0);
    errno = 0;
  } else {
    begin_runs(0);
  }
  return LIBC(__libc_start_main)(run_main, count, arguments, init, fini, loader_fini, stack_top);
}
