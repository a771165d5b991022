/* The list of the program's threads, which costs a task nothing.
 *
 * Its entries are the pool's records. A task is its own entry. A kernel thread's record goes away
 * with the thread, so a pooled record stands for it. */
#include "snapshot.h"

#include <string.h>

/* For the main thread, or in a child for the one that forked. */
gpx_thread gpx_first_entry;

gpx_departed_reader gpx_departed_readers[DEPARTED_READERS];

void gpx_list_kernel_thread(gpx_thread *self, gpx_thread *entry) {
  self->task.KernelThread = gpx_kernel_thread_id();
  self->caller.ReadLocks = &self->read_locks;
  if (self == gpx_main_thread) {
    self->entry = &gpx_first_entry;
    __atomic_store_n(&gpx_first_entry.stands_for, self, __ATOMIC_RELEASE);
    return;
  }
  if (self->entry) { /* a handler has enrolled it already */
    gpx_release_record(entry);
    gpx_release_watcher();
    return;
  }
  if (!entry) {
    if (!(entry = gpx_take_ticket())) return;
    gpx_retain_watcher();
  }
  self->entry = entry;
  __atomic_store_n(&entry->stands_for, self, __ATOMIC_RELEASE);
}

static void remember_read_locks(const gpx_thread *self) {
  static uint32_t departures;
  for (int i = 0; i < GPX_READ_LOCKS; i++) {
    if (!self->read_locks.held[i].lock) continue;
    uint32_t place = __atomic_fetch_add(&departures, 1, __ATOMIC_RELAXED) % DEPARTED_READERS;
    gpx_departed_readers[place] = (gpx_departed_reader){self->caller.Number, self->read_locks};
    return;
  }
}

void gpx_unlist_thread(gpx_thread *self) {
  gpx_thread *entry = self->entry;
  if (!self->is_task && !entry) return;
  remember_read_locks(self);
  if (!self->is_task) { /* a task's join_state tells when it has ended */
    self->entry = NULL;
    __atomic_store_n(&entry->stands_for, NULL, __ATOMIC_RELEASE);
    if (entry != &gpx_first_entry) gpx_release_record(entry);
  }
  gpx_tell_watcher();
  gpx_release_watcher();
}

void gpx_reset_roster(gpx_thread *self) {
  gpx_first_entry = (gpx_thread){.stands_for = self};
  self->entry = &gpx_first_entry;
  self->task.KernelThread = gpx_kernel_thread_id();
}

bool gpx_is_ending(const gpx_thread *thread) {
  uint32_t state = RELAXED(thread->join_state);
  if (thread->is_task) return state == FREE || (state & ENDED);
  return thread->caller.Number && !thread->entry;
}

bool gpx_view_entry(gpx_thread *entry, gpx_view *view) {
  view->entry = entry;
  view->original = __atomic_load_n(&entry->stands_for, __ATOMIC_ACQUIRE);
  if (view->original)
    return gpx_peek(&view->thread, view->original, sizeof view->thread) &&
           !gpx_is_ending(&view->thread);
  if (!entry->is_task || gpx_is_ending(entry)) return false;
  view->original = entry;
  view->thread = *entry;
  return true;
}

bool gpx_next_thread(gpx_roster_cursor *cursor, gpx_view *view) {
  if (!cursor->begun) {
    cursor->begun = true;
    cursor->records = gpx_all_records();
    if (gpx_view_entry(&gpx_first_entry, view)) return true;
  }
  for (gpx_thread *entry; (entry = gpx_next_record(&cursor->records));)
    if (gpx_view_entry(entry, view)) return true;
  return false;
}

bool gpx_peek_stack(const gpx_view *view, void *to, const void *from, size_t size) {
  const gpx_thread *thread = &view->thread;
  size_t offset = (uintptr_t)from - (uintptr_t)thread->pooling.stack;
  bool from_pool = thread->pooling.stack && thread->guard_size;
  if (!from_pool || offset > thread->stack_size || size > thread->stack_size - offset)
    return gpx_peek(to, from, size);
  memcpy(to, from, size);
  return true;
}
