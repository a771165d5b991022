/* The list of the program's threads, which costs a task nothing.
 *
 * Its entries are the pool's records. A task is its own entry. A kernel thread's record goes away
 * with the thread, so a pooled record stands for it. */
#include "snapshot.h"

#include <string.h>

/* For the main thread, or in a child for the one that forked. */
gpx_thread gpx_first_entry;

/* The last few threads that ended while they held read locks. */
#define DEPARTED_READERS 16
typedef struct {
  uint32_t number;
  gpx_read_locks locks;
} departed_reader;
static departed_reader departed_readers[DEPARTED_READERS];

void gpx_list_kernel_thread(gpx_thread *self, gpx_thread *entry) {
  self->task.KernelThread = gpx_kernel_thread_id();
  self->caller.ReadLocks = &self->roster.read_locks;
  if (self == gpx_main_thread) {
    self->roster.entry = &gpx_first_entry;
    __atomic_store_n(&gpx_first_entry.roster.stands_for, self, __ATOMIC_RELEASE);
    return;
  }
  if (self->roster.entry) { /* a handler has enrolled it already */
    gpx_release_record(entry);
    gpx_release_watcher();
    return;
  }
  if (!entry) {
    if (!(entry = gpx_take_stub())) return;
    gpx_retain_watcher();
  }
  self->roster.entry = entry;
  __atomic_store_n(&entry->roster.stands_for, self, __ATOMIC_RELEASE);
}

static void remember_read_locks(const gpx_thread *self) {
  static uint32_t departures;
  for (int i = 0; i < GPX_READ_LOCKS; i++) {
    if (!self->roster.read_locks.held[i].lock) continue;
    uint32_t place = __atomic_fetch_add(&departures, 1, __ATOMIC_RELAXED) % DEPARTED_READERS;
    departed_readers[place] = (departed_reader){self->caller.Number, self->roster.read_locks};
    return;
  }
}

void gpx_unlist_thread(gpx_thread *self) {
  gpx_thread *entry = self->roster.entry;
  if (!is_task(self) && !entry) return;
  if (OBSERVED) gpx_observe_end(self);
  remember_read_locks(self);
  if (!is_task(self)) { /* a task's mode tells when it has ended */
    self->roster.entry = NULL;
    entry->life.start = NULL; /* or it would look like the stub of a thread that has yet to run */
    __atomic_store_n(&entry->roster.stands_for, NULL, __ATOMIC_RELEASE);
    if (entry != &gpx_first_entry) gpx_release_record(entry);
  }
  gpx_tell_watcher();
  gpx_release_watcher();
}

void gpx_reset_roster(gpx_thread *self) {
  gpx_first_entry = (gpx_thread){.roster.stands_for = self};
  self->roster.entry = &gpx_first_entry;
  self->task.KernelThread = gpx_kernel_thread_id();
}

static bool is_ending(const gpx_thread *thread) {
  if (is_task(thread)) return has_ended(thread);
  return thread->caller.Number && !thread->roster.entry;
}

static void show(snapshot_Thread *shown, uint32_t number, const gpx_read_locks *reading) {
  _Static_assert(sizeof shown->ReadLocks == sizeof *reading, "one for one");
  *shown = (snapshot_Thread){.Number = number - 1};
  memcpy(shown->ReadLocks, reading, sizeof *reading);
}

bool watch_departedReader(uint32_t index, snapshot_Thread *shown) {
  if (index == DEPARTED_READERS) return false;
  show(shown, departed_readers[index].number, &departed_readers[index].locks);
  shown->Wait.Action = snapshot_Ended;
  return true;
}

static uintptr_t stack_top(const gpx_thread *original, const gpx_thread *thread) {
  extern void *__libc_stack_end;
  if (original == gpx_main_thread) return (uintptr_t)__libc_stack_end;
  /* libc keeps a thread's descriptor at the top of its stack. */
  return thread->stack.top ? (uintptr_t)thread->stack.top : thread->life.id;
}

bool gpx_has_detached_kernel_thread;

/* libc does not tell which kernel threads have been detached since they started. */
static bool is_joinable(const gpx_thread *entry, const gpx_thread *thread) {
  return entry != &gpx_first_entry && thread->life.start && !thread->wait.cancel_requested &&
         RELAXED(entry->life.join_state) == JOINABLE &&
         (is_task(thread) || !gpx_has_detached_kernel_thread);
}

uint32_t watch_unstartedThread(void) {
  gpx_thread *entry;
  EACH_RECORD(entry) {
    if (is_joinable(entry, entry) && !entry->run.kthread && !entry->roster.stands_for)
      return entry->caller.Number;
  }
  return 0;
}

/* The thread is the original, or a copy of it. */
static void view(gpx_thread *entry, const gpx_thread *original, const gpx_thread *thread,
                 watch_Thread *out) {
  snapshot_Thread *shown = &out->Shown;
  show(shown, thread->caller.Number, &thread->roster.read_locks);
  memcpy(shown->Name, thread->name, sizeof shown->Name);
  shown->Start = (uintptr_t)thread->life.start;
  shown->Created = thread->life.created_at;
  shown->PC = thread->wait.registers.pc;
  shown->SP = thread->wait.registers.sp;
  shown->FP = thread->wait.registers.fp;
  shown->StackTop = stack_top(original, thread);
  shown->Binding = gpx_has_tasks ? thread->bind_reason : snapshot_Unbound;
  if (!is_task(thread) || thread->bind_reason) shown->KernelThread = thread->kernel_id;
  out->Entry = entry;
  out->Memory = &entry->roster.watched;
  out->Caller = (uintptr_t)&original->caller;
  out->Waits = thread->wait.count;
  out->Request = (uintptr_t)thread->wait.request;
  out->OnceClaims = (uintptr_t)thread->once_claims;
  out->SafeStack = (uintptr_t)thread->stack.low;
  out->SafeStackSize = thread->stack.low && thread->stack.guard_size ? thread->stack.size : 0;
  out->Joinable = is_joinable(entry, thread);
  out->Carrier = is_task(thread) && thread->wait.request && !thread->wait.is_in_place
                     ? 0
                     : thread->task.KernelThread;
  out->Present = out->Carrier && (!is_task(thread) || thread->run.presence != ABSENT);
  out->HasLibcThread = !is_task(thread) && thread->task.KernelThread != gpx_process_id;
}

bool watch_viewEntry(void *opaque, watch_Thread *out) {
  gpx_thread *entry = opaque,
             *original = __atomic_load_n(&entry->roster.stands_for, __ATOMIC_ACQUIRE);
  gpx_thread copy;
  if (original) {
    if (!watch_peek(&copy, (uintptr_t)original, sizeof copy, false)) return false;
  } else {
    if (!is_task(entry) || is_ending(entry)) return false;
    copy = *(original = entry);
  }
  view(entry, original, &copy, out);
  return !is_ending(&copy);
}

bool watch_nextThread(watch_Cursor *cursor, watch_Thread *out) {
  gpx_record_cursor records =
      cursor->Begun ? (gpx_record_cursor){cursor->Arena, cursor->Index} : gpx_all_records();
  gpx_thread *entry = cursor->Begun ? gpx_next_record(&records) : &gpx_first_entry;
  while (entry && !watch_viewEntry(entry, out)) entry = gpx_next_record(&records);
  *cursor = (watch_Cursor){records.arena, records.index, true};
  return entry;
}

uint32_t watch_joinedNumber(uintptr_t ended) {
  gpx_thread joined;
  bool there = watch_peek(&joined, ended - offsetof(gpx_thread, life.ended), sizeof joined, false);
  return there && !is_ending(&joined) ? joined.caller.Number : 0;
}
