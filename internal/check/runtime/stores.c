// Store buffers.
//
// The program makes its own loads and stores, after telling us. So memory holds what the running
// thread should see: its delayed stores are taken out when it loses the turn, and put back when it
// gets the turn again.
#include <string.h>

#include "runtime.h"

enum { MAX_STORES = 32, MAX_STORE_SIZE = 8 };

typedef struct {
  Thread *thread;
  unsigned char *address;
  size_t size;
  uint32_t due; // the step at which everyone sees it
  // While its thread runs, what the store covered. Otherwise, what it stored.
  unsigned char other[MAX_STORE_SIZE];
} Store;

static Store stores[MAX_STORES]; // oldest first
static int count;

// Set by the assembler macro that stands in for a fence instruction.
EXPORT bool goposix_check_fenced;

static void exchange(Store *store) {
  for (size_t i = 0; i < store->size; i++) {
    unsigned char byte = store->address[i];
    store->address[i] = store->other[i];
    store->other[i] = byte;
  }
}

void hide_stores(void) {
  for (int i = count - 1; i >= 0; i--)
    if (stores[i].thread == self) exchange(&stores[i]);
}

void show_stores(void) {
  for (int i = 0; i < count; i++)
    if (stores[i].thread == self) exchange(&stores[i]);
}

static bool overlaps(const Store *store, const void *address, size_t size) {
  const unsigned char *start = address;
  return start < store->address + store->size && store->address < start + size;
}

static bool must_follow(const Store *earlier, const Thread *thread, const void *address,
                        size_t size) {
  return earlier->thread == thread &&
         (plan->memory == MEMORY_TSO || overlaps(earlier, address, size));
}

// Call between hide_stores and show_stores.
static void commit(int index) {
  Store *store = &stores[index];
  bool changes = memcmp(store->address, store->other, store->size) != 0;
  if (changes) note_progress();
  touch(TOUCH_WRITE, store->address, store->size);
  exchange(store);
  Event *event =
      record_fact(EVENT_STORE_VISIBLE, store->thread, &(Calls){0}, OBJECT_NONE, store->address);
  event->size = store->size;
  set_value(event, value_at(store->address, store->size));
  announce_change(store->address);
  for (count--; index < count; index++) stores[index] = stores[index + 1];
}

// Commits the stores that are due. None is due before an older one that it must follow.
static void commit_due(void) {
  finish_write();
  hide_stores();
  for (int i = 0; i < count;)
    if (stores[i].due <= outcome->steps)
      commit(i);
    else
      i++;
  show_stores();
}

void drain_stores(void) {
  bool any = false;
  for (int i = 0; i < count; i++)
    if (stores[i].thread == self) {
      stores[i].due = 0;
      any = true;
    }
  if (any) commit_due();
}

void drain_stores_at(const void *address, size_t size) {
  for (int i = 0; i < count; i++)
    if (must_follow(&stores[i], self, address, size)) return drain_stores();
}

void expire_stores(void) {
  if (goposix_check_fenced) drain_stores();
  goposix_check_fenced = false;
  for (int i = 0; i < count; i++)
    if (stores[i].due <= outcome->steps) return commit_due();
}

// Returns a bit for each store that could leave its buffer now.
uint32_t flushable_stores(void) {
  uint32_t bits = 0;
  for (int i = 0; i < count; i++) {
    int j = 0;
    while (j < i && !must_follow(&stores[j], stores[i].thread, stores[i].address, stores[i].size))
      j++;
    if (j == i) bits |= UINT32_C(1) << i;
  }
  return bits;
}

void flush_store(uint32_t index) {
  note_decision(DECIDE_FLUSH, index + 1);
  hide_stores();
  commit(index);
  show_stores();
}

// Reports whether emptying the buffers would change nothing.
bool stores_are_silent(void) {
  for (int i = 0; i < count; i++)
    if (memcmp(stores[i].address, stores[i].other, stores[i].size) != 0) return false;
  return true;
}

// Call between hide_stores and show_stores. The order between threads means nothing.
void digest_stores(Digest *digest) {
  for (uint32_t i = 0; count && i < live_count; i++)
    for (const Store *store = stores; store < stores + count; store++) {
      if (store->thread != live[i]) continue;
      absorb(digest, (uintptr_t)store->address ^ (uint64_t)(i * 16 + store->size) << 48);
      absorb_bytes(digest, store->other, store->size);
    }
}

// Without a race, no thread can tell that a plain store was delayed. So a guided run, which would
// report the race, need not try that.
static uint32_t choose_delay(bool atomic) {
  bool unnoticed = !atomic && plan->races && self->section != ASKING && self->section != LEAVING;
  return guided && (unnoticed || !step_is_visible()) ? 0 : decide(DECIDE_DELAY_STORE);
}

// Comes just before the store itself, and returns the flags for its event.
uint32_t buffer_store(void *address, size_t size, bool atomic) {
  if (plan->memory == MEMORY_SC || live_count == 1) return 0;
  // Its image may be out of memory when the store falls due.
  if (plan->forks && !is_shared((uintptr_t)address)) {
    if ((atomic || !plan->races) && threads_in(current_process) > 1 && !on_stack_of(self, address))
      note_unmodelled("has both threads and processes, and stores that could be buffered");
    return 0;
  }
  // A frame may be gone by the time that its store is taken out again.
  if (size > MAX_STORE_SIZE || count == MAX_STORES || on_stack_of(self, address)) {
    if (plan->memory == MEMORY_PSO || !on_stack_of(self, address)) drain_stores_at(address, size);
    return 0;
  }
  uint32_t delay = choose_delay(atomic), due = delay ? outcome->steps + delay : 0;
  for (int i = 0; i < count; i++)
    if (must_follow(&stores[i], self, address, size) && due < stores[i].due) due = stores[i].due;
  if (!due) return 0;
  Store store = {self, address, size, due, {0}};
  for (size_t i = 0; i < size; i++) store.other[i] = store.address[i];
  stores[count++] = store;
  return FLAG_DELAYED;
}

// Call when the latest store has left memory as it was. The program may not have made it yet: to
// copy a structure, it announces the write and then the read.
bool drop_silent_store(void) {
  for (int i = 0; i < count - 1; i++)
    if (stores[i].thread == self) return false;
  bool buffered = count > 0 && stores[count - 1].thread == self;
  count -= buffered;
  return buffered;
}

uint32_t staleness(const void *address, size_t size) {
  for (int i = 0; i < count; i++)
    if (stores[i].thread != self && overlaps(&stores[i], address, size)) return FLAG_STALE;
  return 0;
}
