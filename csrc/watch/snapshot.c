/* Copies the threads' state into the format of internal/report/snapshot. */
#include "snapshot.h"

#include <string.h>

_Static_assert(GPX_READ_LOCKS == snapshot_MaxReadLocks, "one for one");

/* Stacks are copied for their return addresses. Few threads get much each, and many get little. */
#define STACK_BUDGET (32 << 20)
#define MOST_STACK (8 << 20)
#define LEAST_STACK 512
#define LARGEST_SNAPSHOT (1UL << 30)

typedef struct {
  snapshot_Header *header;
  size_t capacity, stack_limit;
  uintptr_t once; /* the last whose runner was looked for */
  uint32_t once_runner;
} writer;

static size_t count_threads(void) {
  size_t count = 0;
  gpx_view view;
  EACH_THREAD(view) count++;
  return count;
}

static size_t stack_limit(size_t threads) {
  size_t share = STACK_BUDGET / (threads + 1) & -8;
  return share > MOST_STACK ? MOST_STACK : share < LEAST_STACK ? LEAST_STACK : share;
}

/* Returns room for a thread, or NULL. */
static snapshot_Thread *add_thread(writer *w, uint32_t number, const gpx_read_locks *reading) {
  if (w->capacity - w->header->Size < sizeof(snapshot_Thread)) {
    w->header->Omitted++;
    return NULL;
  }
  snapshot_Thread *out = (snapshot_Thread *)((char *)w->header + w->header->Size);
  *out = (snapshot_Thread){.Number = gpx_shown_number(number)};
  for (int i = 0; i < GPX_READ_LOCKS; i++)
    out->ReadLocks[i] =
        (snapshot_ReadLock){(uintptr_t)reading->held[i].lock, reading->held[i].site};
  w->header->Size += sizeof *out;
  w->header->Threads++;
  return out;
}

static uintptr_t stack_top(const gpx_view *view) {
  extern void *__libc_stack_end;
  if (view->original == gpx_main_thread) return (uintptr_t)__libc_stack_end;
  /* libc keeps a thread's descriptor at the top of its stack. */
  const gpx_thread *thread = &view->thread;
  return thread->pooling.stack ? (uintptr_t)thread->pooling.stack + thread->stack_size : thread->id;
}

static void add_stack(writer *w, const gpx_view *view, snapshot_Thread *out) {
  size_t size = out->StackTop - out->SP, room = w->capacity - w->header->Size;
  if (size > w->stack_limit) size = w->stack_limit;
  if (size > room) size = room;
  /* It is shorter than it seems if the program has switched to a stack of its own. */
  for (size &= -8; size && !gpx_peek_stack(view, out + 1, (void *)out->SP, size);)
    size = size / 2 & -8;
  out->StackBytes = size;
  w->header->Size += size;
}

static uint32_t find_runner(uintptr_t once) {
  const int deepest = 100;
  gpx_view view;
  EACH_THREAD(view) {
    gpx_once_claim claim = {.outer = view.thread.once_claims};
    for (int i = 0; i < deepest && claim.outer && gpx_peek(&claim, claim.outer, sizeof claim); i++)
      if ((uintptr_t)claim.once == once) return gpx_shown_number(view.thread.caller.Number);
  }
  return snapshot_Nobody;
}

static void add_live_thread(writer *w, const gpx_view *view) {
  const gpx_thread *thread = &view->thread;
  if (!thread->caller.Number) return; /* the main thread has never called us */
  snapshot_Thread *out = add_thread(w, thread->caller.Number, &thread->read_locks);
  if (!out) return;
  request_Request request;
  out->Wait = gpx_describe(view, &request);
  out->Start = (uintptr_t)thread->start;
  out->Created = thread->created_at;
  out->Binding = gpx_has_tasks ? thread->binding : snapshot_Unbound;
  memcpy(out->Name, thread->name, sizeof out->Name);
  if (!thread->is_task || thread->binding) out->KernelThread = thread->kernel_id;
  if (out->Wait.Action == snapshot_WaitsOnce) {
    if (w->once != out->Wait.Object) w->once_runner = find_runner(w->once = out->Wait.Object);
    out->Wait.Other = w->once_runner;
  }
  if (out->Wait.Action == snapshot_Runs) return;
  out->PC = thread->waits_at.pc;
  out->SP = thread->waits_at.sp;
  out->FP = thread->waits_at.fp;
  out->StackTop = stack_top(view);
  add_stack(w, view, out);
}

void gpx_fill_snapshot(snapshot_Header *snapshot, size_t capacity, uint32_t reason) {
  writer w = {snapshot, capacity, .stack_limit = stack_limit(count_threads())};
  *snapshot = (snapshot_Header){.Magic = snapshot_Magic,
                                .Version = snapshot_Version,
                                .Reason = reason,
                                .Process = gpx_process_id,
                                .Size = sizeof *snapshot};
  gpx_view view;
  EACH_THREAD(view) add_live_thread(&w, &view);
  for (int i = 0; i < DEPARTED_READERS; i++) {
    const gpx_departed_reader *reader = &gpx_departed_readers[i];
    snapshot_Thread *out = reader->number ? add_thread(&w, reader->number, &reader->locks) : NULL;
    if (out) out->Wait.Action = snapshot_Ended;
  }
  __atomic_store_n(&snapshot->Ready, 1, __ATOMIC_RELEASE);
}

static bool shows_blocked_threads(const snapshot_Header *snapshot) {
  const snapshot_Thread *thread = gpx_first_in(snapshot);
  for (uint32_t i = 0; i < snapshot->Threads; i++, thread = gpx_next_in(thread))
    if (thread->Wait.Action >= snapshot_Joins) return true;
  return false;
}

void gpx_report(uint32_t reason) {
  static snapshot_Header spare[256]; /* for a program that has used up its address space */
  size_t capacity = LARGEST_SNAPSHOT;
  snapshot_Header *snapshot = NULL;
  while (capacity > sizeof spare && !(snapshot = gpx_map(capacity))) capacity /= 4;
  if (!snapshot) snapshot = spare, capacity = sizeof spare;
  gpx_fill_snapshot(snapshot, capacity, reason);
  if (shows_blocked_threads(snapshot)) gpx_render(snapshot);
  if (snapshot != spare) KERNEL(SYS_munmap, snapshot, capacity);
}
