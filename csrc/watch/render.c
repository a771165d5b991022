/* Prints a snapshot on standard error: through the command, which knows the program's names, or
 * else as plain numbers. */
#include "snapshot.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MOST_PLAIN_THREADS 40

__attribute__((format(printf, 1, 2))) static void say(const char *format, ...) {
  char text[256];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  gpx_write_all(STDERR_FILENO, text, strlen(text));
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
      [snapshot_LocksSpinLock] = "waits to lock spin lock",
      [snapshot_WaitsFutex] = "waits on futex",
      [snapshot_ReadsPipe] = "waits to read from pipe",
      [snapshot_WritesPipe] = "waits to write to pipe",
      [snapshot_WaitsSystemV] = "waits on System V semaphore set",
  };
  snapshot_Wait wait = thread->Wait;
  say("  thread %u %s", thread->Number, activities[wait.Action]);
  if (wait.Action == snapshot_Joins) say(" %u", wait.Other);
  if (wait.Action > snapshot_Joins) say(" %#lx", wait.Object);
  if (snapshot_Wait_IsForLock(&wait) && wait.Other != snapshot_Nobody && !wait.Process)
    say(", which thread %u holds", wait.Other);
  say("\n");
}

static const snapshot_Thread *next_after(const snapshot_Thread *thread) {
  return (const snapshot_Thread *)((const char *)(thread + 1) + thread->StackBytes);
}

static void render_plainly(const snapshot_Header *snapshot) {
  static const char *const headlines[] = {
      [snapshot_Deadlock] = "deadlock: every thread is blocked, and none can run again",
      [snapshot_LockCycle] = "warning: a lock cycle has lasted for seconds",
      [snapshot_Interrupt] = "interrupted while threads were blocked",
      [snapshot_LeftOverName] = "warning: sem_open found a name left over; see goposix sem ls",
      [snapshot_BadMutex] = "warning: a mutex was never initialised, or has been destroyed",
      [snapshot_LockOrder] = "warning: locks are taken in orders that could deadlock",
      [snapshot_DestroyedInUse] = "warning: a condition variable was destroyed with waiters",
      [snapshot_UnlockedUnheld] = "warning: a thread unlocked a rwlock that it does not hold",
      [snapshot_PrivateAcrossFork] = "warning: processes share an object that is private",
      [snapshot_DeadlineOutOfRange] = "warning: a deadline's tv_nsec is out of range",
      [snapshot_DeadlineInThePast] = "warning: a deadline is decades past, as from another clock",
      [snapshot_DeadlineInTheFuture] = "warning: a deadline is decades off, as from another clock",
  };
  gpx_say("%s", headlines[snapshot->Reason]);
  uint32_t count = 0, shown = snapshot->Reason < snapshot_LockOrder ? snapshot->Threads : 0;
  const snapshot_Thread *thread = (const snapshot_Thread *)(snapshot + 1);
  for (uint32_t i = 0; i < shown; i++, thread = next_after(thread))
    if (thread->Wait.Action != snapshot_Ended && count++ < MOST_PLAIN_THREADS) say_thread(thread);
  if (count > MOST_PLAIN_THREADS) say("  ... and %u more threads\n", count - MOST_PLAIN_THREADS);
  say("Names and lines need the goposix command, at ../bin/goposix from the library's folder.\n");
}

void gpx_render(const snapshot_Header *snapshot) {
  if (gpx_has_stderr() && !gpx_render_by_command(snapshot)) render_plainly(snapshot);
}
