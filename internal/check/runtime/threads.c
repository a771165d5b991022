// The life of a thread: creation, exit, joining and cancellation.
#include <execinfo.h>
#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "runtime.h"

enum { LARGEST_MAIN_STACK = 1 << 30 };

HIDES(pthread_exit);
HIDES(pthread_detach);
HIDES(exit);

static pthread_key_t ending_key;

// Runs as the last of the thread's destructors, and never returns to libc.
static void end_thread(void *thread) {
  if (++self->destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
    pthread_setspecific(ending_key, thread);
    return;
  }
  enter("", 0);
  self->exiting = self->cancel_disabled = true;
  self->depth = self->frames_top = 0;
  describe((uintptr_t)self->result);
  step(self, true);
  drain_stores();
  touch_object(TOUCH_RELEASE, (Wait){OBJECT_THREAD, self, false});
  abandon_robust_mutexes(self);
  record(EVENT_END, OBJECT_NONE, NULL, 0);
  if (threads_in(current_process) == 1) {
    for (uint32_t i = 0; i < outcome->threads; i++)
      if (threads[i]->process == current_process) acquire(&threads[i]->clock);
    LIBC(exit)(0);
  }
  any_thread_ended = !plan->legacy;
  if (self->joiner) wake(self->joiner);
  announce_change(self);
  retire();
}

static void begin(void) {
  self->started = true;
  pthread_setspecific(ending_key, self);
  give_signal_stack();
}

void *run_thread(Thread *thread) {
  self = thread;
  begin();
  LEAVE_STACK_GAP();
  void *result = self->start(self->argument);
  self->frames_top = 0;
  return self->result = result;
}

// Does once what each run would otherwise repeat.
void prepare_threads(void) {
  pthread_key_create(&ending_key, end_thread);
  backtrace((void *[1]){NULL}, 1); // loads the unwinder
  prepare_fibers();
}

void start_main_thread(void *stack_top) {
  fibers[0]->thread = self = add_thread();
  start_first_process(self);
  outcome->running_task = fibers[0]->task;
  struct rlimit limit;
  getrlimit(RLIMIT_STACK, &limit);
  self->stack_high = (uintptr_t)stack_top;
  self->stack_low = self->stack_high -
                    (limit.rlim_cur < LARGEST_MAIN_STACK ? limit.rlim_cur : LARGEST_MAIN_STACK);
  begin();
}

// One that waits for ever is idle, as a pool's workers are, and one that is ending has done its
// job.
static bool has_work_left(const Thread *thread) {
  if (thread->detached || thread->cancelled || thread->destructor_rounds) return false;
  return thread->state == RUNNABLE || (thread->deadline != NEVER && !wait_of(thread).kind);
}

void note_left_threads(void) {
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i] != self && live[i]->process == current_process && has_work_left(live[i])) {
      outcome->notes |= NOTE_LEFT_THREADS;
      record_thread(live[i]);
    }
}

static bool asks_for_real_time(const pthread_attr_t *attributes) {
  int inheritance, policy;
  pthread_attr_getinheritsched(attributes, &inheritance);
  pthread_attr_getschedpolicy(attributes, &policy);
  return inheritance == PTHREAD_EXPLICIT_SCHED && (policy == SCHED_FIFO || policy == SCHED_RR);
}

// Makes the record of a thread that the caller starts, with pthread_create or fork.
Thread *add_child_thread(void) {
  Thread *thread = add_thread();
  thread->signal_mask = self->signal_mask;
  release(&thread->clock);
  forget_observations();
  if (guided) note_enabled(thread);
  touch(TOUCH_WRITE, token(CREATION), 1);
  unjoined++;
  return thread;
}

EXPORT int pthread_create(pthread_t *handle, const pthread_attr_t *attributes,
                          void *(*start)(void *), void *argument) {
  if (!ENTER()) unsupported("starts a thread");
  if (attributes && asks_for_real_time(attributes)) unsupported("uses real-time priorities");
  step(NULL, false);
  drain_stores();

  pthread_attr_t defaults;
  pthread_attr_init(&defaults);
  size_t stack_size;
  int detach_state;
  pthread_attr_getstacksize(attributes ? attributes : &defaults, &stack_size);
  pthread_attr_getdetachstate(attributes ? attributes : &defaults, &detach_state);

  if (!in_program(self->caller)) note_unmodelled("has a thread that a library starts");
  Thread *thread = add_child_thread();
  touch(TOUCH_WRITE, handle, sizeof *handle);
  if (attributes) touch(TOUCH_READ, attributes, sizeof *attributes);
  Fiber *fiber = make_fiber(thread->id, stack_size);
  if (!fiber) unsupported("needs more threads or more memory than this machine allows");
  start_fiber(fiber, thread);
  thread->start = start;
  thread->argument = argument;
  thread->stack_low = fiber->stack_low;
  thread->stack_high = fiber->stack_high;
  thread->detached = detach_state == PTHREAD_CREATE_DETACHED;
  if (thread->detached) LIBC(pthread_detach)(fiber->handle);
  Event *event = record(EVENT_CREATE, OBJECT_NONE, NULL, thread->id);
  event->other = (uintptr_t)start;
  thread->created_at = calls_of(event);
  *handle = fiber->handle;
  return 0;
}

EXPORT void pthread_exit(void *result) {
  end_probe(false);
  if (ENTER()) {
    finish_write();
    if (guided) leave_frames((uintptr_t)__builtin_frame_address(0), 0);
    self->last_depth = known_depth(self);
    self->last_site = in_program(self->caller) ? self->caller : 0;
    self->result = result;
    self->exiting = self->cancel_disabled = true;
  }
  LIBC(pthread_exit)(result);
  __builtin_unreachable();
}

Thread *find_thread(pthread_t handle) {
  for (uint32_t i = 0; i < outcome->threads; i++)
    if (fibers[i]->handle == handle && threads[i]->process == current_process) return threads[i];
  if (handle) misuse(OBJECT_NONE, NULL, "a pthread_t is used that names no thread");
  return NULL;
}

static int await_end(Thread *thread, int64_t deadline) {
  thread->joiner = self;
  while (thread->state != FINISHED && deadline > now && !must_cancel())
    block_on((Wait){OBJECT_THREAD, thread, false}, deadline);
  thread->joiner = NULL;
  if (thread->state == FINISHED) return 0;
  cancellation_point();
  return ETIMEDOUT;
}

static int join(pthread_t handle, void **result, int64_t deadline, bool waits) {
  Thread *thread = find_thread(handle);
  if (!thread) return ESRCH;
  Wait end = {OBJECT_THREAD, thread, false};
  if (guided && waits && deadline == NEVER) {
    describe(handle + mix((uintptr_t)result));
    self->wanted = end;
  }
  step(thread, true);
  drain_stores();
  observe(thread, thread->state);
  if (thread->joined) misuse(OBJECT_NONE, NULL, "a thread is joined twice");
  if (thread == self || self->joiner == thread) return EDEADLK;
  if (thread->detached || thread->joiner) return EINVAL;
  int error = thread->state == FINISHED ? 0 : waits ? await_end(thread, deadline) : EBUSY;
  if (error) return note_refusal(OBJECT_NONE, NULL, error);
  thread->joined = true;
  unjoined--;
  note_progress();
  if (result) touch(TOUCH_WRITE, result, sizeof *result);
  acquire(&thread->clock);
  record(EVENT_JOIN, OBJECT_NONE, NULL, thread->id);
  if (result) *result = thread->result;
  return 0;
}

EXPORT int pthread_join(pthread_t handle, void **result) {
  return ENTER() ? join(handle, result, NEVER, true) : ESRCH;
}

EXPORT int pthread_tryjoin_np(pthread_t handle, void **result) {
  return ENTER() ? join(handle, result, NEVER, false) : ESRCH;
}

static int join_by(pthread_t handle, void **result, gpx_deadline limit) {
  if (!gpx_valid_deadline(limit)) return EINVAL;
  return join(handle, result, limit.time ? deadline_on(limit.clock, limit.time) : NEVER, true);
}

EXPORT int pthread_timedjoin_np(pthread_t handle, void **result, const struct timespec *time) {
  return ENTER() ? join_by(handle, result, (gpx_deadline){CLOCK_REALTIME, time}) : ESRCH;
}

EXPORT int pthread_clockjoin_np(pthread_t handle, void **result, clockid_t clock,
                                const struct timespec *time) {
  return ENTER() ? join_by(handle, result, (gpx_deadline){clock, time}) : ESRCH;
}

EXPORT int pthread_detach(pthread_t handle) {
  Thread *thread = ENTER() ? find_thread(handle) : NULL;
  if (!thread) return ESRCH;
  touch_object(TOUCH_WRITE, (Wait){OBJECT_THREAD, thread, false});
  if (thread->detached) return EINVAL;
  if (thread->joiner || thread->joined) return 0;
  thread->detached = true;
  // libc would free what it keeps for a thread that has begun to exit, and we still use that.
  return thread->exiting ? 0 : LIBC(pthread_detach)(handle);
}

bool must_cancel(void) { return self && self->cancelled && !self->cancel_disabled; }

void cancellation_point(void) {
  if (!must_cancel()) return;
  acquire(&object_at(self)->clock);
  pthread_exit(PTHREAD_CANCELED);
}

EXPORT int pthread_cancel(pthread_t handle) {
  end_probe(true);
  Thread *thread = ENTER() ? find_thread(handle) : NULL;
  if (!thread) return ESRCH;
  step(thread, true);
  release(&object_at(thread)->clock);
  record(EVENT_CANCEL, OBJECT_NONE, NULL, thread->id);
  thread->cancelled = true;
  thread->spinning = false;
  bool interruptible = !thread->request || thread->request->Waiter.Cancellable;
  if (!thread->cancel_disabled && (interruptible || thread->cancel_at_once)) wake(thread);
  if (self->cancel_at_once) cancellation_point();
  return 0;
}

EXPORT void pthread_testcancel(void) {
  if (in_program(CALL_SITE) && ENTER()) {
    step(self, false);
    observe(self, self->cancelled);
  }
  cancellation_point();
}

EXPORT int pthread_setcancelstate(int state, int *old) {
  if (state != PTHREAD_CANCEL_ENABLE && state != PTHREAD_CANCEL_DISABLE) return EINVAL;
  if (old) *old = self && self->cancel_disabled ? PTHREAD_CANCEL_DISABLE : PTHREAD_CANCEL_ENABLE;
  if (!ENTER()) return 0;
  self->cancel_disabled = state == PTHREAD_CANCEL_DISABLE;
  if (self->cancel_at_once) cancellation_point();
  return 0;
}

EXPORT int pthread_setcanceltype(int type, int *old) {
  if (type != PTHREAD_CANCEL_DEFERRED && type != PTHREAD_CANCEL_ASYNCHRONOUS) return EINVAL;
  if (old)
    *old = self && self->cancel_at_once ? PTHREAD_CANCEL_ASYNCHRONOUS : PTHREAD_CANCEL_DEFERRED;
  if (!ENTER()) return 0;
  self->cancel_at_once = type == PTHREAD_CANCEL_ASYNCHRONOUS;
  if (self->cancel_at_once) cancellation_point();
  return 0;
}

EXPORT int sched_yield(void) {
  if (!ENTER()) return 0;
  describe(0);
  yield_turn();
  return 0;
}
