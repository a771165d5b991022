/* A task's side of its switches. All of it is inline, because after a switch of stacks the
 * processor mispredicts the return from every frame. Signals must be held. */
#pragma once
#include "signal/signals.h"

static ALWAYS_INLINE void arrive(gpx_thread *self) {
  /* A full barrier: either a sender sees that we are here, or we see what it has deferred. */
  __atomic_exchange_n(&self->presence, PRESENT, __ATOMIC_SEQ_CST);
  if (RELAXED(self->kthread->mask) != self->signals.kernel_mask) gpx_restore_mask(self);
}

static ALWAYS_INLINE void leave(gpx_thread *self, uint8_t departure) {
  if (self->signals.mask & CAUSED_BY_WRITING) gpx_collect_own_signals(self);
  if (__atomic_exchange_n(&self->presence, ABSENT, __ATOMIC_SEQ_CST) == PINNED) gpx_await_pokes();
  self->departure = departure;
  gpx_switch(&self->stack_pointer, self->kthread->stack_pointer, self->kthread->home);
  arrive(self);
}

/* Returns when the request has been served, or the task must attend to an interruption. */
static ALWAYS_INLINE void ask_go(gpx_thread *self, request_Request *request) {
  if (!LIKELY(self->kthread->is_carrier)) gpx_move_to_carrier(self);
  self->waits_in_go++;
  self->message = request;
  leave(self, FOR_GO);
}
