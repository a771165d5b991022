/* The end of a thread. libc unwinds its stack, as far as a frame in start.c. */
#include "task.h"

#include <stdlib.h>

void gpx_announce_end(gpx_thread *thread) {
  gpx_trim_stack(thread);
  uint32_t state = __atomic_fetch_or(&thread->life.join_state, ENDED, __ATOMIC_ACQ_REL);
  gpx_tell_watcher();
  if (state == DETACHED)
    gpx_release_record(thread);
  else
    prim_Semaphore_Post(&thread->life.ended);
}

void gpx_end(gpx_thread *self) {
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
  if (RELAXED(gpx_guard.deferred) && !gpx_guard.depth) gpx_run_deferred(); /* a kick may be late */
  gpx_unlist_thread(self);
  if (gpx_count_libc_threads(-1) == 0) {
    gpx_count_libc_threads(1); /* an atexit handler may start threads */
    gpx_retain_watcher();
    exit(0);
  }
  /* A signal held from now on would go back to the process, even if it was for this thread. */
  if (is_task(self) && !is_routed(self)) gpx_set_kernel_mask(EVERY_SIGNAL);
  park_holdSignals();
  if (is_task(self)) gpx_end_task(self);
  /* It has forked, and is still on its stack, so the record must not be reused. */
  self->stack.pool = NULL;
  gpx_announce_end(self);
  for (;;) KERNEL(SYS_exit, 0);
}

/* As on glibc, the main thread's thread_local objects are left for exit. */
void gpx_finish(gpx_thread *self) {
  if (self != gpx_main_thread) gpx_run_thread_local_destructors();
  gpx_run_destructors(self);
  if (self != gpx_main_thread) gpx_leave_block();
  gpx_end(self);
}

void gpx_exit(void *result) {
  gpx_thread *self = this_thread();
  self->life.value = result;
  self->life.exiting = true;
  LIBC(pthread_exit)(result);
  __builtin_unreachable();
}

EXPORT void pthread_exit(void *result) { gpx_exit(result); }
