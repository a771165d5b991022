// The strategy that tries to keep one thread out of the critical section. That thread gets the turn
// only while another is inside, and only until it has failed to get in. The others keep the section
// occupied: one leaves only when no other can move.
#include "runtime.h"

enum { MOST_STEPS_INSIDE = 200 }; // that a thread waits for others to enter, who may be spinning

static uint64_t choice;
static const Thread *victim;
static uint32_t entry_awaited, awaited_since;

void start_starvation(uint64_t random) { choice = random; }

static bool can_move(const Thread *thread) {
  return (thread->state == RUNNABLE && !thread->spinning) || sleeps(thread);
}

static Thread *oldest_inside(void) {
  Thread *oldest = NULL;
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i]->section == INSIDE && can_move(live[i]) && live[i] != victim &&
        (!oldest || entry_number(live[i]) < entry_number(oldest)))
      oldest = live[i];
  return oldest;
}

static Thread *any_outside(uint64_t random) {
  if (self != victim && self->section != INSIDE && can_move(self) && !self->yielding) return self;
  for (uint32_t i = 0; i < live_count; i++) {
    Thread *thread = live[(random + i) % live_count];
    bool tried = has_failed_test(thread) && !thread->wait.kind && oldest_inside();
    if (thread != victim && thread->section != INSIDE && can_move(thread) && !tried &&
        (thread->contender || thread->state == RUNNABLE || !oldest_inside()))
      return thread;
  }
  return NULL;
}

Thread *starve(Thread *usual, uint64_t random) {
  if (!victim) {
    if (usual == self && !self->contender) return self; // until main has started the threads
    victim = live[choice % live_count];
  }
  if (victim->state == FINISHED || victim->section == INSIDE) {
    victim = live[random % live_count];
    return usual;
  }
  Thread *inside = oldest_inside(), *waiter = threads[victim->id];
  bool may_try = waiter->state == RUNNABLE || sleeps(waiter);
  if (inside && may_try && !has_failed_test(waiter) && (random >> 32) % 64) return waiter;
  if (inside && entry_awaited != entry_number(inside)) {
    entry_awaited = entry_number(inside);
    awaited_since = outcome->steps;
  }
  Thread *outside = any_outside(random);
  if (inside && (!outside || outcome->steps - awaited_since > MOST_STEPS_INSIDE)) return inside;
  return outside ? outside : usual;
}
