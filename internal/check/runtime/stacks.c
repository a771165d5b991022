// The mistakes that programs make with their stacks.
#include "runtime.h"

enum { GUARD = 1 << 20, FRAME_RECORD = 2 * sizeof(void *) };

bool any_thread_ended;

static const Thread *owner_of(const void *address) {
  static const Thread *last;
  if (last && last->process == current_process && on_stack_of(last, address)) return last;
  for (uint32_t i = 0; i < outcome->threads; i++)
    if (threads[i]->process == current_process && on_stack_of(threads[i], address))
      return last = threads[i];
  return NULL;
}

void check_stack_is_alive(const void *address) {
  if ((uintptr_t)address < FIRST_STACK || on_stack_of(self, address)) return;
  const Thread *owner = owner_of(address);
  if (!owner) return;
  if (owner->state == FINISHED && any_thread_ended)
    misuse(OBJECT_NONE, address, "a variable is used after its thread has ended");
  // What such a frame holds depends on calls that have no hooks.
  if (guided && ((uintptr_t)address < owner->stop.stack || !owner->frames_top))
    note_unmodelled("uses a variable of a function that has returned");
}

// Both machines keep the return address next to the saved frame pointer.
void check_return(uintptr_t frame_pointer, uintptr_t site) {
  const Frame *frame = &self->frames[self->depth - 1];
  if (frame->pointer != frame_pointer || !frame->has_record) return;
  if (((const uintptr_t *)frame_pointer)[1] == frame->return_address) return;
  enter("", site);
  crash(SIGSEGV, NULL, "overwritten return address");
}

// The frames from a depth inwards end, which is a write as far as other threads go.
void leave_frames(uintptr_t lowest, uint32_t depth) {
  uintptr_t top = depth == 0 ? self->frames_top : 0;
  if (depth > MAX_FRAMES) return note_unmodelled("nests its calls too deeply");
#if defined(__aarch64__)
  if (depth > 0) top = self->frames[depth - 1].pointer;
#else
  if (depth > 0 && depth < MAX_FRAMES) top = self->frames[depth].pointer + FRAME_RECORD;
#endif
  if (lowest < top) touch(TOUCH_WRITE, (void *)lowest, top - lowest);
}

bool is_overflow(const void *address) {
  return (uintptr_t)address - (self->stack_low - GUARD) < GUARD + (self->id == 0 ? GUARD : 0);
}
