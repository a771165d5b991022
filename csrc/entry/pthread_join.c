/* Joining and detaching. */
#include "system/libc_block.h"
#include "thread/task.h"
#include "watch/watch.h"

#include <linux/futex.h>

/* Beyond this many threads that have ended and wait to be joined, their stacks are trimmed. */
#define UNTRIMMED_STACKS 256
static uint32_t unjoined;

/* Orders a kernel thread's end with a detach of it. */
static park_Lock detach_lock;

void gpx_announce_end(gpx_thread *thread) {
  uint32_t state = __atomic_fetch_or(&thread->join_state, ENDED, __ATOMIC_ACQ_REL);
  gpx_tell_watcher();
  if (state == DETACHED) {
    gpx_release_record(thread);
    return;
  }
  if (__atomic_add_fetch(&unjoined, 1, __ATOMIC_RELAXED) > UNTRIMMED_STACKS) gpx_trim_stack(thread);
  prim_Semaphore_Post(&thread->ended);
}

/* Moves a joinable thread to a new state, and stores whether it has ended. */
static int claim(gpx_thread *thread, uint32_t new_state, bool *ended) {
  for (;;) {
    uint32_t state = RELAXED(thread->join_state);
    if ((state & JOIN_STATES) != JOINABLE) return state == FREE ? ESRCH : EINVAL;
    if (GO_CAS(&thread->join_state, state, state | new_state)) {
      *ended = state & ENDED;
      return 0;
    }
  }
}

/* The kernel gives up a thread's robust mutexes as its kernel thread ends, a moment after the task.
 */
static void await_kernel(const gpx_thread *thread) {
  uint32_t *life = thread->own_kthread->life, id;
  while ((id = __atomic_load_n(life, __ATOMIC_ACQUIRE)) == thread->kernel_id ||
         id == FIRST_MADE_UP_ID)
    KERNEL(SYS_futex, life, FUTEX_WAIT, id);
}

static int collect(gpx_thread *thread, void **result, gpx_deadline deadline) {
  int error = prim_Semaphore_TryWait(&thread->ended) ? 0 : EINTR;
  while (error == EINTR) {
    request_Request request;
    gpx_prepare(&request, request_Join, &thread->ended, deadline);
    request.Waiter.Cancellable = !(RELAXED(thread->join_state) & ENDED);
    error = gpx_block(&request, false);
  }
  if (error) return error;
  if (thread->caller.Robust && thread->is_task && thread->caller.Process == gpx_process_id)
    await_kernel(thread);
  if (result) *result = thread->value;
  __atomic_sub_fetch(&unjoined, 1, __ATOMIC_RELAXED);
  gpx_release_record(thread);
  return 0;
}

/* After a failure or a cancellation, another thread may join it. */
static void give_up_join(void *thread) {
  __atomic_store_n(&gpx_record.joining, NULL, __ATOMIC_RELAXED);
  __atomic_fetch_and(&((gpx_thread *)thread)->join_state, ENDED, __ATOMIC_RELEASE);
}

static int join_pooled(gpx_thread *thread, void **result, gpx_deadline deadline) {
  gpx_thread *self = this_thread();
  bool ended;
  if (thread == self && RELAXED(thread->join_state) != DETACHED) return EDEADLK;
  int error = claim(thread, JOINING, &ended);
  if (error) return error;
  if (!ended && thread->caller.Process != gpx_process_id) { /* fork left it behind */
    if (result) *result = NULL;
    thread->join_state = FREE;
    return 0;
  }
  __atomic_store_n(&self->joining, thread, __ATOMIC_SEQ_CST);
  struct _pthread_cleanup_buffer on_cancel;
  _pthread_cleanup_push(&on_cancel, give_up_join, thread);
  if (ended)
    error = collect(thread, result, FOREVER);
  else if (__atomic_load_n(&thread->joining, __ATOMIC_SEQ_CST) == self &&
           !RELAXED(thread->cancel_requested) && !RELAXED(self->cancel_requested))
    error = EDEADLK;
  else
    error = gpx_valid_deadline(deadline) ? collect(thread, result, deadline) : EINVAL;
  __atomic_store_n(&self->joining, NULL, __ATOMIC_RELAXED);
  _pthread_cleanup_pop(&on_cancel, error != 0);
  return error;
}

static int join_kernel_thread(pthread_t id, void **result, gpx_deadline deadline) {
  gpx_libc_wait wait;
  gpx_begin_libc_wait(&wait, request_Join, &gpx_thread_of(id)->ended, deadline);
  int error = LIBC(pthread_clockjoin_np)(id, result, deadline.clock, deadline.time);
  gpx_end_libc_wait(&wait);
  return error;
}

int gpx_join(pthread_t id, void **result, gpx_deadline deadline) {
  if (!gpx_valid_clock(deadline.clock)) return EINVAL;
  gpx_thread *thread = gpx_pooled_thread(id);
  return thread ? join_pooled(thread, result, deadline) : join_kernel_thread(id, result, deadline);
}

EXPORT int pthread_join(pthread_t id, void **result) { return gpx_join(id, result, FOREVER); }

EXPORT int pthread_timedjoin_np(pthread_t id, void **result, const struct timespec *time) {
  return gpx_join(id, result, (gpx_deadline){CLOCK_REALTIME, time});
}

EXPORT int pthread_clockjoin_np(pthread_t id, void **result, clockid_t clock,
                                const struct timespec *time) {
  return gpx_join(id, result, (gpx_deadline){clock, time});
}

EXPORT int pthread_tryjoin_np(pthread_t id, void **result) {
  gpx_thread *thread = gpx_pooled_thread(id);
  if (!thread) return LIBC(pthread_tryjoin_np)(id, result);
  uint32_t state = RELAXED(thread->join_state);
  return state == FREE || (state & ENDED) ? join_pooled(thread, result, FOREVER) : EBUSY;
}

void gpx_note_ending(gpx_thread *self) {
  park_Lock_Lock(&detach_lock);
  self->ending = true;
  park_Lock_Unlock(&detach_lock);
}

/* glibc's pthread_detach reads a thread after marking it, by when it may have freed itself (bug
 * 19951). So the thread is held back from its end, or joined if it is already past that point. */
static int detach_kernel_thread(pthread_t id) {
  gpx_has_detached_kernel_thread = true;
  if (id == 0 || id == this_thread()->id) return LIBC(pthread_detach)(id);
  park_Lock_Lock(&detach_lock);
  bool ending = gpx_thread_of(id)->ending;
  int error = ending ? 0 : LIBC(pthread_detach)(id);
  park_Lock_Unlock(&detach_lock);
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
  if ((RELAXED(thread->join_state) & JOIN_STATES) == JOINING)
    return 0; /* as on glibc: the joiner will free it */
  bool ended;
  int error = claim(thread, DETACHED, &ended);
  return error == 0 && ended ? collect(thread, NULL, FOREVER) : error;
}

void gpx_reset_joins(void) { detach_lock = (park_Lock){0}; }
