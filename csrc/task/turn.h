/* A task's side of its switches. All of it is inline, because after a switch of stacks the
 * processor mispredicts the return from every frame. Signals must be held. */
#pragma once
#include "task.h"

static ALWAYS_INLINE void arrive(gpx_thread *self) {
  /* A full barrier: either a sender sees that we are here, or we see what it has deferred. */
  __atomic_exchange_n(&self->run.presence, PRESENT, __ATOMIC_SEQ_CST);
  gpx_complete_barrier();
  if (RELAXED(self->run.kthread->mask) != self->signals.kernel_mask) gpx_restore_mask(self);
}

static ALWAYS_INLINE void leave(gpx_thread *self, uint8_t departure) {
  if (self->signals.mask & CAUSED_BY_WRITING) gpx_collect_own_signals(self);
  if (__atomic_exchange_n(&self->run.presence, ABSENT, __ATOMIC_SEQ_CST) == PINNED)
    gpx_await_kicks(self);
  self->run.departure = departure;
  gpx_switch(&self->run.stack_pointer, self->run.kthread->stack_pointer,
             self->run.kthread->own_block);
  arrive(self);
}

/* Returns when the request has been served, or the task must handle an interruption. */
static ALWAYS_INLINE void ask_go(gpx_thread *self, request_Request *request) {
  if (!LIKELY(self->run.kthread->is_carrier)) gpx_move_to_carrier(self);
  self->wait.depth_in_go++;
  self->run.message = request;
  leave(self, FOR_GO);
}
