// Queues that the runtime keeps itself, in place of the library's. Those let a newcomer overtake a
// waiter, which the books' primitives do not; and they lie on stacks, out of other processes'
// sight.
#include "runtime.h"

static uint32_t tickets;

void take_ticket(const volatile void *address) {
  self->queue = identity(address);
  self->ticket = ++tickets;
  self->rank = 0;
}

static bool goes_before(const Thread *a, const Thread *b) {
  return a->rank != b->rank ? a->rank > b->rank : a->ticket < b->ticket;
}

// Counts from 1, or is zero if the order does not matter.
uint32_t place_in_queue(const Thread *thread) {
  if (!thread->queue || !judges_sections()) return 0;
  uint32_t place = 1;
  for (uint32_t i = 0; i < live_count; i++)
    place += live[i]->queue == thread->queue && goes_before(live[i], thread);
  return place;
}

static Thread *first_for(uintptr_t queue) {
  Thread *first = NULL;
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i]->queue == queue && (!first || goes_before(live[i], first))) first = live[i];
  return first;
}

// While a critical section is judged, returns once the caller is first in line for a mutex or a
// semaphore, and can have it. The key differs from that of the object's own word.
void await_turn(Wait wait, bool cancellable) {
  if (!judges_sections() || held_by(object_at(wait.object), self)) return;
  take_ticket((const char *)wait.object + 1);
  while (first_for(self->queue) != self || would_block(self, wait)) {
    if (must_cancel() && (cancellable || self->cancel_at_once)) {
      self->queue = 0;
      pass_turn(wait.object);
      cancellation_point();
    }
    block_on(wait, NEVER);
  }
  self->queue = 0;
}

// Comes when an object may have become free for the first in line.
void pass_turn(const volatile void *address) {
  Thread *first = judges_sections() ? first_for(identity(address) + 1) : NULL;
  if (first) wake(first);
}

// A futex that processes share.
int await_word(park_Waiter *waiter, uint32_t *word, uint32_t value, int64_t deadline) {
  if (*word != value) return EAGAIN;
  Wait wait = wait_of(self);
  take_ticket(word);
  self->rank = waiter->Priority;
  self->woke_early = false;
  int result = 0;
  while (self->queue && !result) {
    if (!waiter->Unabortable && must_cancel() && (waiter->Cancellable || self->cancel_at_once))
      result = ECANCELED;
    else if (deadline <= now)
      result = ETIMEDOUT;
    else
      block_on(wait, deadline);
  }
  self->queue = 0;
  return result;
}

void wake_awaiting(uint32_t *word, int count) {
  for (Thread *first; count-- > 0 && (first = first_for(identity(word)));) {
    first->queue = 0;
    wake(first);
  }
}
