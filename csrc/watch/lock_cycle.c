/* Finds threads that have waited for each other's locks for seconds, whatever the others do. */
#include "snapshot.h"

/* How long every thread in a cycle must have been in one wait, in nanoseconds. */
#define SUSPICIOUS_WAIT (3 * NANOSECONDS_PER_SECOND)

/* A thread that has long waited for a lock or a join, or that holds a read lock meanwhile. */
typedef struct suspect {
  gpx_thread *entry;
  snapshot_Wait wait;
  gpx_read_locks reading;
  uint32_t number, waits;
  uint32_t wanted_by; /* suspects that wait for it and have not been cleared */
  struct suspect *same_hash, *next_reader, *next_cleared;
} suspect;

typedef struct {
  suspect *all, **by_hash, *readers, *cleared;
  size_t count, room;
} lineup;

typedef struct {
  size_t young, old;
  bool any_newly_old;
} ages;

/* Notes since when each thread has been in its wait. */
static ages age_waits(int64_t now) {
  ages found = {0};
  gpx_view view;
  EACH_THREAD(view) {
    gpx_watched *seen = &view.entry->watched;
    if (!view.thread.request || seen->warned) continue;
    if (!seen->since || seen->waits != view.thread.waits)
      *seen = (gpx_watched){.since = now, .waits = view.thread.waits};
    bool is_old = now - seen->since >= SUSPICIOUS_WAIT;
    found.any_newly_old |= is_old && !seen->old;
    seen->old = is_old;
    found.old += is_old;
    found.young += !is_old;
  }
  return found;
}

static bool reads(const suspect *s, uintptr_t lock) {
  for (int i = 0; i < GPX_READ_LOCKS; i++)
    if (lock ? (uintptr_t)s->reading.held[i].lock == lock : s->reading.held[i].lock != NULL)
      return true;
  return false;
}

/* A semaphore that began at 1 counts as its last taker's lock, unless that thread is the waiter, as
 * the producer for a buffer of one slot is. */
static bool has_culprit(const snapshot_Wait *wait, uint32_t waiter) {
  if ((wait->Flags & snapshot_Timed) || wait->Process) return false;
  if (wait->Action == snapshot_WaitsSemaphore || wait->Action == snapshot_TakesUnits)
    return wait->Initial == 1 && wait->Other != waiter;
  return gpx_waits_for_lock(wait) || wait->Action == snapshot_Joins;
}

static void line_up(lineup *l, bool only_old) {
  gpx_view view;
  request_Request request;
  EACH_THREAD(view) {
    const gpx_watched *seen = &view.entry->watched;
    if (seen->warned || (only_old && !(seen->old && seen->waits == view.thread.waits))) continue;
    snapshot_Wait wait = gpx_describe(&view, &request);
    uint32_t number = gpx_shown_number(view.thread.caller.Number);
    if (!has_culprit(&wait, number) || l->count == l->room) continue;
    suspect *s = &l->all[l->count++];
    *s = (suspect){view.entry,
                   wait,
                   view.thread.read_locks,
                   number,
                   view.thread.waits,
                   .same_hash = l->by_hash[number % l->room]};
    l->by_hash[number % l->room] = s;
    if (reads(s, 0)) {
      s->next_reader = l->readers;
      l->readers = s;
    }
  }
}

static void clear(lineup *l, suspect *s) {
  s->next_cleared = l->cleared;
  l->cleared = s;
}

/* Adds one or minus one to wanted_by in each suspect that s waits for. A reader that is kept out of
 * a rwlock by a waiting writer waits, in the end, for its readers. */
static void blame(lineup *l, const suspect *s, int change) {
  for (suspect *other = l->by_hash[s->wait.Other % l->room]; other; other = other->same_hash)
    if (other->number == s->wait.Other && (other->wanted_by += change) == 0) clear(l, other);
  if (s->wait.Action != snapshot_Reads && s->wait.Action != snapshot_Writes) return;
  for (suspect *other = l->readers; other; other = other->next_reader)
    if (reads(other, s->wait.Object) && (other->wanted_by += change) == 0) clear(l, other);
}

/* Clears each suspect that no other waits for, over and over. Any that remain show a cycle. */
static void peel(lineup *l) {
  for (size_t i = 0; i < l->count; i++) blame(l, &l->all[i], 1);
  for (size_t i = 0; i < l->count; i++)
    if (l->all[i].wanted_by == 0) clear(l, &l->all[i]);
  while (l->cleared) {
    suspect *s = l->cleared;
    l->cleared = s->next_cleared;
    blame(l, s, -1);
  }
}

/* A thread that has just got its lock still has its request, and seems to wait for itself. */
static bool still_sleeps(const suspect *s) {
  gpx_view view;
  return gpx_view_entry(s->entry, &view) && view.thread.waits == s->waits && gpx_is_asleep(&view);
}

static bool any_remains(const lineup *l) {
  for (size_t i = 0; i < l->count; i++)
    if (l->all[i].wanted_by) return true;
  return false;
}

static bool convict(const lineup *l) {
  bool sure = true;
  for (size_t i = 0; i < l->count && sure; i++)
    sure = !l->all[i].wanted_by || still_sleeps(&l->all[i]);
  for (size_t i = 0; i < l->count; i++) {
    if (!l->all[i].wanted_by) continue;
    l->all[i].entry->watched.warned = sure;
    l->all[i].entry->watched.old = sure; /* or else it counts as new next time */
  }
  return sure;
}

static bool search(size_t room, bool only_old) {
  lineup l = {.room = room};
  size_t size = room * (sizeof *l.all + sizeof *l.by_hash);
  if (!room || !(l.all = gpx_map(size))) return false;
  l.by_hash = (suspect **)(l.all + room);
  line_up(&l, only_old);
  peel(&l);
  bool found = any_remains(&l) && (!only_old || convict(&l));
  KERNEL(SYS_munmap, l.all, size);
  return found;
}

bool gpx_find_lock_cycle(int64_t now, bool quiet, bool *undecided) {
  ages waits = age_waits(now);
  bool found = waits.any_newly_old && search(waits.old, true);
  /* If no wait begins, only a cycle that is there already can grow old. */
  *undecided = !quiet || (waits.young && search(waits.old + waits.young, false));
  return found;
}
