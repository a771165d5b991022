/* Prints a snapshot on standard error: through the command, which knows the program's names, or
 * else as plain numbers. */
#include "snapshot.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/wait.h>

#define CHILD_STACK (32 << 10)
#define MOST_PLAIN_THREADS 40

static bool write_all(int file, const void *data, size_t size) {
  for (size_t done = 0; done < size;) {
    long length = KERNEL(SYS_write, file, (const char *)data + done, size - done);
    if (length < 0 && length != -EINTR) return false;
    if (length > 0) done += length;
  }
  return true;
}

/* Runs a function in a process that shares our memory, and returns whether it exited with 0. */
static bool run_in_child(int (*function)(void *), const void *argument, int exit_signal) {
  static _Alignas(16) char stacks[2][CHILD_STACK]; /* the supervisor's and the command's */
  int status = -1, child = __clone(function, stacks[exit_signal != 0] + CHILD_STACK,
                                   CLONE_VM | CLONE_VFORK | exit_signal, (void *)argument);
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

static int become_command(void *argument) {
  const snapshot_Header *snapshot = argument;
  gpx_mapping command;
  if (KERNEL(SYS_dup3, STDERR_FILENO, STDOUT_FILENO, 0) < 0) return 1;
  /* The command needs a few descriptors, even if the program has used up its own. */
  const int spare_descriptors = 16;
  for (int i = 1; i <= spare_descriptors; i++) KERNEL(SYS_close, STDERR_FILENO + i);
  /* As descriptor 3. After setuid, the command could not open this for itself. */
  KERNEL(SYS_openat, AT_FDCWD, "/proc/thread-self/maps", O_RDONLY);
  KERNEL(SYS_close, STDERR_FILENO); /* if Go cannot start, its traceback would only mislead */
  KERNEL(SYS_close, STDIN_FILENO);
  if (!find_command(&command) || KERNEL(SYS_memfd_create, "snapshot", 0) != STDIN_FILENO ||
      !write_all(STDIN_FILENO, snapshot, snapshot->Size))
    return 1;
  KERNEL(SYS_lseek, STDIN_FILENO, 0, SEEK_SET);

  /* The rest of the environment, such as GODEBUG or LD_PRELOAD, was meant for the program. */
  char *settings[3] = {0}, *arguments[] = {"goposix", "render-snapshot", NULL};
  size_t count = 0;
  for (char **s = __environ; s && *s && count < 2; s++)
    if (!strncmp(*s, "NO_COLOR=", 9) || !strncmp(*s, "TERM=", 5)) settings[count++] = *s;
  KERNEL(SYS_execve, command.path, arguments, settings);
  return 1;
}

/* A process that calls execve sends SIGCHLD when it ends, and shows in wait(). So this one, which
 * does neither, stands between the program and the command. */
static int supervise_command(void *snapshot) {
  LIBC(sigaction)(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  return !run_in_child(become_command, snapshot, SIGCHLD);
}

__attribute__((format(printf, 1, 2))) static void say(const char *format, ...) {
  char text[256];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  write_all(STDERR_FILENO, text, strlen(text));
}

static void say_thread(const snapshot_Thread *thread) {
  static const char *const activities[snapshot_Actions] = {
      [snapshot_Runs] = "is running, or in a system call",
      [snapshot_Sleeps] = "sleeps",
      [snapshot_Joins] = "waits for the end of thread",
      [snapshot_LocksMutex] = "waits to lock mutex",
      [snapshot_EntersMonitor] = "waits to enter monitor",
      [snapshot_EntersRegion] = "waits to enter region",
      [snapshot_Reads] = "waits to read rwlock",
      [snapshot_Writes] = "waits to write rwlock",
      [snapshot_WaitsOnce] = "waits on once control",
      [snapshot_WaitsSemaphore] = "waits on semaphore",
      [snapshot_WaitsCondition] = "waits on condition variable",
      [snapshot_WaitsBarrier] = "waits at barrier",
      [snapshot_WaitsInMonitor] = "waits on monitor condition",
      [snapshot_WaitsGuard] = "waits for its guard to hold in region",
      [snapshot_TakesUnits] = "waits to take from semaphore",
      [snapshot_GivesUnits] = "waits to give to semaphore",
      [snapshot_WaitsEvent] = "waits on event",
  };
  const snapshot_Wait *wait = &thread->Wait;
  say("  thread %u %s", thread->Number, activities[wait->Action]);
  if (wait->Action == snapshot_Joins) say(" %u", wait->Other);
  if (wait->Action > snapshot_Joins) say(" %#lx", wait->Object);
  if (gpx_waits_for_lock(wait) && wait->Other != snapshot_Nobody && !wait->Process)
    say(", which thread %u holds", wait->Other);
  say("\n");
}

static void render_plainly(const snapshot_Header *snapshot) {
  static const char *const headlines[] = {
      [snapshot_Deadlock] = "deadlock: every thread is blocked, and none can run again",
      [snapshot_LockCycle] = "warning: a lock cycle has lasted for seconds, while others go on",
      [snapshot_Interrupt] = "interrupted while threads were blocked",
  };
  gpx_say("%s", headlines[snapshot->Reason]);
  uint32_t count = 0;
  const snapshot_Thread *thread = gpx_first_in(snapshot);
  for (uint32_t i = 0; i < snapshot->Threads; i++, thread = gpx_next_in(thread))
    if (thread->Wait.Action != snapshot_Ended && count++ < MOST_PLAIN_THREADS) say_thread(thread);
  if (count > MOST_PLAIN_THREADS) say("  ... and %u more threads\n", count - MOST_PLAIN_THREADS);
  say("Names and lines need the goposix command, at ../bin/goposix from the library's folder.\n");
}

static bool render_by_command(const snapshot_Header *snapshot) {
  /* valgrind would search the supervisor for leaks as it ends. */
  if (gpx_under_valgrind()) return run_in_child(become_command, snapshot, SIGCHLD);
  return run_in_child(supervise_command, snapshot, 0);
}

void gpx_render(const snapshot_Header *snapshot) {
  bool privileged = getauxval(AT_SECURE);
  if (privileged || !render_by_command(snapshot)) render_plainly(snapshot);
}
