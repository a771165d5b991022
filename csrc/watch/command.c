/* Starts the goposix command from the watcher, so that the program sees no child and no SIGCHLD. */
#include "snapshot.h"

#include <fcntl.h>
#include <linux/prctl.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/file.h>
#include <sys/wait.h>

#define CHILD_STACK (32 << 10)

bool gpx_write_all(int file, const void *data, size_t size) {
  for (size_t done = 0; done < size;) {
    long length = KERNEL(SYS_write, file, (const char *)data + done, size - done);
    if (length < 0 && length != -EINTR) return false;
    if (length > 0) done += length;
  }
  return true;
}

/* Runs a function in a process that shares our memory. The command starts as if by vfork. The
 * supervisor does not where that is possible, or the watcher could not take part in a setuid. */
static int start_child(int (*function)(void *), const void *argument, int exit_signal) {
  static _Alignas(16) char stacks[2][CHILD_STACK]; /* the supervisor's and the command's */
  char *stack = stacks[exit_signal != 0] + CHILD_STACK;
  int child = exit_signal ? -1 : __clone(function, stack, CLONE_VM, (void *)argument);
  return child > 0
             ? child
             : __clone(function, stack, CLONE_VM | CLONE_VFORK | exit_signal, (void *)argument);
}

/* A report that is stuck on a full pipe must not outlive the program. */
static bool end_with_parent(long parent) {
  KERNEL(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
  return KERNEL(SYS_getppid) == parent;
}
static long renderers_parent;

/* Returns whether it exited with 0. */
static bool run_in_child(int (*function)(void *), const void *argument, int exit_signal) {
  int status = -1, child = start_child(function, argument, exit_signal);
  while (child > 0 && KERNEL(SYS_wait4, child, &status, __WALL, NULL) == -EINTR) continue;
  return status == 0;
}

static bool find_command(gpx_mapping *library) {
  static const char command[] = "/../bin/goposix";
  if (!gpx_find_mapping((uintptr_t)find_command, library)) return false;
  char *name = strrchr(library->path, '/');
  if (!name || name + sizeof command > library->path + sizeof library->path) return false;
  memcpy(name, command, sizeof command);
  return true;
}

/* Leaves the program's standard error as the only descriptor, and as the command's output. The
 * program may have used up its descriptors, and may be waiting for one of its pipes to close. */
static bool keep_only_output(void) {
  const int close_range = 436, first = STDERR_FILENO, most_without_it = 4096;
  if (KERNEL(SYS_dup3, STDERR_FILENO, STDOUT_FILENO, 0) < 0) return false;
  KERNEL(SYS_close, STDIN_FILENO);
  /* Standard error goes too: if Go cannot start, its traceback would only mislead. */
  if (KERNEL(close_range, first, ~0U, 0) != 0)
    for (int i = first; i < most_without_it; i++) KERNEL(SYS_close, i);
  return true;
}

/* Returns only on failure. */
static void become_command(const char *subcommand, const char *argument) {
  gpx_mapping command;
  if (!find_command(&command)) return;
  /* The rest of the environment, such as GODEBUG or LD_PRELOAD, was meant for the program. */
  const char *settings[3] = {0}, *arguments[] = {"goposix", subcommand, argument, NULL};
  size_t count = 0;
  for (char **s = __environ; s && *s && count < 2; s++)
    if (!strncmp(*s, "NO_COLOR=", 9) || !strncmp(*s, "TERM=", 5)) settings[count++] = *s;
  KERNEL(SYS_execve, command.path, arguments, settings);
}

static int become_renderer(void *argument) {
  const snapshot_Header *snapshot = argument;
  const int mappings = 3;
  if (!end_with_parent(renderers_parent) || !keep_only_output() ||
      KERNEL(SYS_memfd_create, "snapshot", 0) != STDIN_FILENO ||
      !gpx_write_all(STDIN_FILENO, snapshot, snapshot->Size))
    return 1;
  KERNEL(SYS_lseek, STDIN_FILENO, 0, SEEK_SET);
  /* After setuid, the command could not open this for itself. */
  long file = KERNEL(SYS_openat, AT_FDCWD, "/proc/thread-self/maps", O_RDONLY | O_CLOEXEC);
  KERNEL(SYS_dup3, file, mappings, 0);
  become_command("render-snapshot", NULL);
  return 1;
}

/* A process that calls execve sends SIGCHLD when it ends, and shows in wait(). So a supervisor,
 * which does neither, stands between the program and the command. */
static int supervise_renderer(void *snapshot) {
  LIBC(sigaction)(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  renderers_parent = KERNEL(SYS_getpid);
  return !end_with_parent(gpx_process_id) || !run_in_child(become_renderer, snapshot, SIGCHLD);
}

bool gpx_render_by_command(const snapshot_Header *snapshot) {
  if (getauxval(AT_SECURE) || gpx_is_sandboxed) return false;
  renderers_parent = gpx_process_id;
  /* valgrind would search the supervisor for leaks as it ends. */
  if (gpx_under_valgrind()) return run_in_child(become_renderer, snapshot, SIGCHLD);
  return run_in_child(supervise_renderer, snapshot, 0);
}

static int become_monitor(void *failed) {
  become_command("monitor-family", gpx_run_mark);
  return *(bool *)failed = true;
}

/* A family has one monitor: the one whose input is the program's file, with a lock on it. It
 * outlives its supervisor, and so is nobody's child. */
static int launch_monitor(void *unused) {
  bool failed = unused;
  const char *program = strchr(gpx_run_mark, ':') + 1;
  if (!keep_only_output() || KERNEL(SYS_openat, AT_FDCWD, program, O_RDONLY) != STDIN_FILENO)
    return 1;
  long locked = KERNEL(SYS_flock, STDIN_FILENO, LOCK_EX | LOCK_NB);
  if (locked != 0) return locked != -EWOULDBLOCK;
  return start_child(become_monitor, &failed, SIGCHLD) < 0 || failed;
}

bool watch_summonMonitor(void) {
  int adopts = 0;
  KERNEL(SYS_prctl, PR_GET_CHILD_SUBREAPER, &adopts);
  return !adopts && !gpx_under_valgrind() && !gpx_is_sandboxed && gpx_has_stderr() &&
         run_in_child(launch_monitor, NULL, 0);
}
