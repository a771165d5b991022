/* Finds a thread's record, and changes its mode. */
#include "kthread.h"

#include <stdlib.h>

THREAD_LOCAL prim_Caller *gpx_current;
THREAD_LOCAL gpx_thread gpx_record;
gpx_thread *gpx_main_thread;
bool gpx_main_has_returned;
uint32_t gpx_process_id, gpx_last_thread_number = 1;
dispatch_Ready gpx_ready __attribute__((aligned(64)));

void gpx_set_mode(gpx_thread *thread, uint32_t mode) {
  uint32_t actor = thread == &gpx_record       ? mode_Self
                   : is_no_thread(&gpx_record) ? mode_KernelThread
                                               : mode_OtherThread;
  if (!(mode_Actors(thread->mode, mode) & actor)) {
    gpx_say("internal error: actor %u changes a thread's mode from %u to %u", actor, thread->mode,
            mode);
    abort();
  }
  __atomic_store_n(&thread->mode, mode, __ATOMIC_RELEASE);
}

uint32_t gpx_next_thread_number(void) {
  uint32_t number;
  do number = __atomic_add_fetch(&gpx_last_thread_number, 1, __ATOMIC_RELAXED);
  while (number <= 1);
  return number;
}

uint32_t gpx_kernel_thread_id(void) {
  gpx_thread *self = &gpx_record;
  if (self->run.kthread) return self->run.kthread->id;
  if (!self->kernel_id) self->kernel_id = KERNEL(SYS_gettid);
  return self->kernel_id;
}

/* A pthread_t is the address of libc's descriptor, which has a fixed place in the block. */
static ptrdiff_t record_offset(void) {
  return offset_in_block(&gpx_record) - offset_in_block((void *)pthread_self());
}

gpx_thread *gpx_thread_of(pthread_t id) { return (gpx_thread *)(id + record_offset()); }
pthread_t gpx_id_of(const gpx_thread *thread) { return (pthread_t)thread - record_offset(); }

gpx_thread *gpx_pooled_thread(pthread_t id) {
  bool may_be = id && gpx_main_thread && is_pooled(gpx_main_thread);
  return may_be && is_pooled(gpx_thread_of(id)) ? gpx_thread_of(id) : NULL;
}

gpx_thread *gpx_task_of(pthread_t id) {
  return id && gpx_has_tasks && is_task(gpx_thread_of(id)) ? gpx_thread_of(id) : NULL;
}

static bool has_id(gpx_thread *thread, uint32_t id) {
  return is_task(thread) && !has_ended(thread) &&
         (thread->kernel_id == id || *gpx_block_kernel_id(pointer_of(thread)) == id);
}

gpx_thread *gpx_task_with_id(pid_t id) {
  gpx_thread *thread = id ? gpx_main_thread : &gpx_record;
  if (!gpx_has_tasks) return NULL;
  if (id == 0) return is_task(thread) ? thread : NULL;
  if (has_id(thread, id)) return thread;
  if (id < stacks_FirstID && KERNEL(SYS_tgkill, gpx_process_id, id, 0) != 0) return NULL;
  EACH_RECORD(thread) if (has_id(thread, id)) return thread;
  return NULL;
}
