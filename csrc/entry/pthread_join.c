/* Joining and detaching. */
#include "entry.h"

/* Moves a joinable thread to a new state, and stores whether it has ended. */
static int claim(gpx_thread *thread, uint32_t new_state, bool *ended) {
  for (;;) {
    uint32_t state = RELAXED(thread->life.join_state);
    if ((state & JOIN_STATES) != JOINABLE) return state == FREE ? ESRCH : EINVAL;
    if (GO_CAS(&thread->life.join_state, state, state | new_state)) {
      *ended = state & ENDED;
      return 0;
    }
  }
}

static int collect(gpx_thread *thread, void **result, gpx_deadline deadline) {
  int error = prim_Semaphore_TryWait(&thread->life.ended) ? 0 : EINTR;
  while (error == EINTR) {
    request_Request request;
    gpx_prepare(&request, request_Join, &thread->life.ended, deadline);
    request.Waiter.Cancellable = !(RELAXED(thread->life.join_state) & ENDED);
    error = gpx_block(&request, false);
  }
  if (error) return error;
  /* The kernel gives up a thread's robust mutexes as its kernel thread ends, a moment after the
   * task. */
  if (thread->caller.Robust && is_task(thread) && thread->caller.Process == gpx_process_id)
    gpx_await_kthread_exit(thread->run.own_kthread, thread->kernel_id);
  if (result) *result = thread->life.value;
  gpx_release_record(thread);
  return 0;
}

/* After a failure or a cancellation, another thread may join it. */
static void give_up_join(void *thread) {
  __atomic_store_n(&gpx_record.life.joining, NULL, __ATOMIC_RELAXED);
  __atomic_fetch_and(&((gpx_thread *)thread)->life.join_state, ENDED, __ATOMIC_RELEASE);
}

static int join_pooled(gpx_thread *thread, void **result, gpx_deadline deadline) {
  gpx_thread *self = this_thread();
  bool ended;
  if (thread == self && RELAXED(thread->life.join_state) != DETACHED) return EDEADLK;
  int error = claim(thread, JOINING, &ended);
  if (error) return error;
  if (!ended && thread->caller.Process != gpx_process_id) { /* fork left it behind */
    if (result) *result = NULL;
    thread->life.join_state = FREE;
    return 0;
  }
  __atomic_store_n(&self->life.joining, thread, __ATOMIC_SEQ_CST);
  struct _pthread_cleanup_buffer on_cancel;
  _pthread_cleanup_push(&on_cancel, give_up_join, thread);
  if (ended)
    error = collect(thread, result, FOREVER);
  else if (__atomic_load_n(&thread->life.joining, __ATOMIC_SEQ_CST) == self &&
           !RELAXED(thread->wait.cancel_requested) && !RELAXED(self->wait.cancel_requested))
    error = EDEADLK;
  else
    error = gpx_valid_deadline(deadline) ? collect(thread, result, deadline) : EINVAL;
  __atomic_store_n(&self->life.joining, NULL, __ATOMIC_RELAXED);
  _pthread_cleanup_pop(&on_cancel, error != 0);
  return error;
}

static int join_kernel_thread(pthread_t id, void **result, gpx_deadline deadline) {
  gpx_libc_wait wait;
  gpx_begin_libc_wait(&wait, request_Join, &gpx_thread_of(id)->life.ended, deadline);
  int error = LIBC(pthread_clockjoin_np)(id, result, deadline.clock, deadline.time);
  gpx_end_libc_wait(&wait);
  return error;
}

int gpx_join(pthread_t id, void **result, gpx_deadline deadline) {
  if (!gpx_valid_clock(deadline.clock)) return EINVAL;
  gpx_thread *thread = gpx_pooled_thread(id);
  return thread ? join_pooled(thread, result, deadline) : join_kernel_thread(id, result, deadline);
}

EXPORT int pthread_join(pthread_t id, void **result) {
  OBSERVE_CALL();
  return gpx_join(id, result, FOREVER);
}

EXPORT int pthread_timedjoin_np(pthread_t id, void **result, const struct timespec *time) {
  OBSERVE_CALL();
  return gpx_join(id, result, (gpx_deadline){CLOCK_REALTIME, time});
}

EXPORT int pthread_clockjoin_np(pthread_t id, void **result, clockid_t clock,
                                const struct timespec *time) {
  OBSERVE_CALL();
  return gpx_join(id, result, (gpx_deadline){clock, time});
}

EXPORT int pthread_tryjoin_np(pthread_t id, void **result) {
  gpx_thread *thread = gpx_pooled_thread(id);
  if (!thread) return LIBC(pthread_tryjoin_np)(id, result);
  uint32_t state = RELAXED(thread->life.join_state);
  return state == FREE || (state & ENDED) ? join_pooled(thread, result, FOREVER) : EBUSY;
}

/* glibc's pthread_detach reads a thread after marking it, by when it may have freed itself (bug
 * 19951). So the thread is held back from its end, or joined if it is already past that point. */
static int detach_kernel_thread(pthread_t id) {
  gpx_has_detached_kernel_thread = true;
  if (id == 0 || id == this_thread()->life.id) return LIBC(pthread_detach)(id);
  park_Lock_Lock(&gpx_detach_lock);
  bool ending = gpx_thread_of(id)->life.ran_destructors;
  int error = ending ? 0 : LIBC(pthread_detach)(id);
  park_Lock_Unlock(&gpx_detach_lock);
  if (ending) {
    int cancel_state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    error = gpx_libc.pthread_clockjoin_np(id, NULL, CLOCK_REALTIME, NULL);
    pthread_setcancelstate(cancel_state, NULL);
  }
  return error;
}

EXPORT int pthread_detach(pthread_t id) {
  gpx_thread *thread = gpx_pooled_thread(id);
  if (!thread) return detach_kernel_thread(id);
  if ((RELAXED(thread->life.join_state) & JOIN_STATES) == JOINING)
    return 0; /* as on glibc: the joiner will free it */
  bool ended;
  int error = claim(thread, DETACHED, &ended);
  return error == 0 && ended ? collect(thread, NULL, FOREVER) : error;
}
