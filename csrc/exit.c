/* pthread_exit and cleanup handlers. libc keeps a kernel thread's handlers; those of a thread that
 * is or may become a task are in a chain of our own, which moves with it. */
#include "watch.h"

#include <setjmp.h>

/* The macro pthread_cleanup_push calls setjmp on the buffer, which has spare words for a chain. */
static void push(gpx_thread *self, __pthread_unwind_buf_t *buffer) {
  buffer->__pad[0] = self->cleanup;
  self->cleanup = buffer;
}

/* Returns the calling thread if its chain is ours. */
static gpx_thread *chain_owner(void) {
  gpx_choose_scope();
  gpx_thread *self = this_thread();
  return self->own_cleanup ? self : NULL;
}

EXPORT void __pthread_register_cancel(__pthread_unwind_buf_t *buffer) {
  gpx_thread *self = chain_owner();
  if (self)
    push(self, buffer);
  else
    LIBC(__pthread_register_cancel)(buffer);
}

EXPORT void __pthread_register_cancel_defer(__pthread_unwind_buf_t *buffer) {
  gpx_thread *self = chain_owner();
  if (self)
    push(self, buffer);
  else
    LIBC(__pthread_register_cancel_defer)(buffer);
}

EXPORT void __pthread_unregister_cancel(__pthread_unwind_buf_t *buffer) {
  gpx_thread *self = chain_owner();
  if (self)
    self->cleanup = buffer->__pad[0];
  else
    LIBC(__pthread_unregister_cancel)(buffer);
}

EXPORT void __pthread_unregister_cancel_restore(__pthread_unwind_buf_t *buffer) {
  gpx_thread *self = chain_owner();
  if (self)
    self->cleanup = buffer->__pad[0];
  else
    LIBC(__pthread_unregister_cancel_restore)(buffer);
}

void gpx_finish(gpx_thread *self) {
  if (self->pooled) {
    gpx_run_destructors(self);
    gpx_unlist_thread(self);
    if (self->is_task) gpx_end_task(self);
    /* It has forked, and goes on using its stack, so the record must not be reused. */
    self->pool = NULL;
    gpx_announce_end(self);
  }
  LIBC(pthread_exit)(self->value);
  __builtin_unreachable();
}

/* Jumps to the innermost handler, whose code then calls __pthread_unwind_next. */
static _Noreturn void unwind(gpx_thread *self) {
  __pthread_unwind_buf_t *buffer = self->cleanup;
  if (!buffer) gpx_finish(self);
  self->cleanup = buffer->__pad[0];
  struct __jmp_buf_tag *volatile target = (void *)buffer; /* shorter: it has no signal mask */
  longjmp(target, 1);
}

EXPORT void __pthread_unwind_next(__pthread_unwind_buf_t *buffer) {
  gpx_thread *self = chain_owner();
  if (self) unwind(self);
  LIBC(__pthread_unwind_next)(buffer);
  __builtin_unreachable();
}

void gpx_exit(void *result) {
  gpx_thread *self = this_thread();
  self->value = result;
  self->exiting = true;
  if (self->own_cleanup) unwind(self);
  gpx_finish(self);
}

EXPORT void pthread_exit(void *result) { gpx_exit(result); }
