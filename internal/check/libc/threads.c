// The life of a thread: creation, exit, joining and cancellation.
#include <execinfo.h>
#include <limits.h>
#include <sched.h>
#include <stdlib.h>

#include "wrap.h"

HIDES(pthread_exit);
HIDES(pthread_detach);
HIDES(exit);

static pthread_key_t ending_key;

static int64_t exit_with_last_thread(void) { LIBC(exit)(0), __builtin_unreachable(); }

// Runs as the last of the thread's destructors, and never returns to libc.
static void end_thread(void *thread) {
  self->Life.InDestructors = true;
  if (++fibers[self->ID]->destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
    pthread_setspecific(ending_key, thread);
    return;
  }
  APPLY_AT((Caller){0}, KIND(EndThread), .Value = self->Life.Result,
           .Function = exit_with_last_thread);
}

// Does once what each run would otherwise repeat.
void prepare_threads(void) {
  pthread_key_create(&ending_key, end_thread);
  backtrace((void *[1]){NULL}, 1); // loads the unwinder
  prepare_fibers();
}

void begin_thread(void) {
  self->Life.Started = true;
  pthread_setspecific(ending_key, self);
  start_client(self);
  give_signal_stack();
}

void *run_thread(Thread *thread) {
  self = thread;
  begin_thread();
  LEAVE_STACK_GAP();
  void *result = ((void *(*)(void *))self->Life.Function)((void *)self->Life.Argument);
  engine_Engine_Enter(&engine, 0, 0, self->Stack.Top + STACK_GAP);
  self->Stack.Top = 0;
  self->Life.Result = (uintptr_t)result;
  return result;
}

static bool asks_for_real_time(const pthread_attr_t *attributes) {
  int inheritance, policy;
  pthread_attr_getinheritsched(attributes, &inheritance);
  pthread_attr_getschedpolicy(attributes, &policy);
  return inheritance == PTHREAD_EXPLICIT_SCHED && (policy == SCHED_FIFO || policy == SCHED_RR);
}

static int create(Thread *thread, pthread_t *handle, const pthread_attr_t *attributes) {
  if (!self) unsupported("starts a thread");
  size_t stack_size = 0;
  int detach_state = PTHREAD_CREATE_JOINABLE;
  if (attributes) {
    if (asks_for_real_time(attributes)) unsupported("uses real-time priorities");
    pthread_attr_getstacksize(attributes, &stack_size);
    pthread_attr_getdetachstate(attributes, &detach_state);
  }
  Fiber *fiber = make_fiber(thread->ID, stack_size);
  if (!fiber) unsupported("needs more threads or more memory than this machine allows");
  start_fiber(fiber, thread);
  thread->Life.Detached = detach_state == PTHREAD_CREATE_DETACHED;
  if (thread->Life.Detached) LIBC(pthread_detach)(fiber->handle);
  *handle = fiber->handle;
  return 0;
}

WRAP(int, pthread_create,
     (pthread_t * handle, const pthread_attr_t *attributes, void *(*start)(void *), void *argument),
     (handle, attributes, start, argument), create(op->Thread, handle, attributes),
     (KIND(Create), .Value = (uintptr_t)start, .Other = (uintptr_t)argument, IS(model_Incidental)),
     READS_ONE(attributes), WRITES_ONE(handle))

static int64_t unwind(Operation *op) {
  LIBC(pthread_exit)((void *)op->Value), __builtin_unreachable();
}

EXPORT void pthread_exit(void *result) {
  end_probe(false);
  APPLY(KIND(ExitThread), .Value = (uintptr_t)result, .Function = unwind);
  __builtin_unreachable();
}

void model_ExitCancelled(void) { pthread_exit(PTHREAD_CANCELED); }

// Follows ENTER.
Thread *find_thread(pthread_t handle) {
  for (uint32_t i = 0; i < outcome->Threads; i++)
    if (fibers[i]->handle == handle && run->Threads[i]->Process == run->Process)
      return run->Threads[i];
  if (handle) model_Run_Misuse(run, 0, 0, "a pthread_t is used that names no thread");
  // glibc refuses a zero, but one that was never set may be anything there.
  model_Run_Hinder(run, "uses a pthread_t that pthread_create has not set");
  return NULL;
}

static int apply_to_thread(Caller caller, pthread_t handle, Operation *op) {
  op->Thread = enter(caller) ? find_thread(handle) : NULL;
  return op->Thread ? apply(caller, op) : ESRCH;
}

static int64_t give_result(Operation *op, pthread_t handle, void **result) {
  if (result) *result = (void *)op->Thread->Life.Result;
  return 0;
}

static void list_result(Operation *op, pthread_t handle, void **result) { WRITES_ONE(result); }

static int join(Caller caller, pthread_t handle, void **result, uint32_t traits, gpx_deadline by) {
  if (!gpx_valid_deadline(by)) return EINVAL;
  Operation op = {KIND(Join), IS(traits | model_Incidental), BY(give_result, handle, result),
                  .Bytes = list_result};
  if (by.time) op.Traits |= model_Timed, op.Deadline = deadline_on(by.clock, by.time);
  return apply_to_thread(caller, handle, &op);
}

EXPORT int pthread_join(pthread_t handle, void **result) {
  return join(CALLER, handle, result, 0, FOREVER);
}

EXPORT int pthread_tryjoin_np(pthread_t handle, void **result) {
  return join(CALLER, handle, result, model_Tries, FOREVER);
}

EXPORT int pthread_timedjoin_np(pthread_t handle, void **result, const struct timespec *time) {
  return join(CALLER, handle, result, 0, (gpx_deadline){CLOCK_REALTIME, time});
}

EXPORT int pthread_clockjoin_np(pthread_t handle, void **result, clockid_t clock,
                                const struct timespec *time) {
  return join(CALLER, handle, result, 0, (gpx_deadline){clock, time});
}

// libc would free what it keeps for a thread that has begun to exit, and we still use that.
static int64_t detach(Operation *op, pthread_t handle) {
  return op->Thread->Life.Exiting ? 0 : LIBC(pthread_detach)(handle);
}

EXPORT int pthread_detach(pthread_t handle) {
  return apply_to_thread(CALLER, handle, &(Operation){KIND(Detach), BY(detach, handle)});
}

EXPORT int pthread_cancel(pthread_t handle) {
  end_probe(true);
  return apply_to_thread(CALLER, handle, &(Operation){KIND(Cancel), IS(model_Opaque)});
}

EXPORT void pthread_testcancel(void) {
  APPLY(KIND(TestCancel), IS(model_OwnOnly | model_Opaque));
  if (self) engine_Engine_TestCancel(&engine);
}

// Each of the two settings is zero or one.
static int set_cancellation(bool *setting, int value, int *old) {
  if (value != 0 && value != 1) return EINVAL;
  if (old) *old = self && *setting;
  if (self) *setting = value;
  if (self && self->Cancellation.AtOnce) engine_Engine_TestCancel(&engine);
  return 0;
}
_Static_assert(PTHREAD_CANCEL_DISABLE == 1 && PTHREAD_CANCEL_ASYNCHRONOUS == 1, "the settings");

#define SETS_CANCELLATION(name, Setting)                                                           \
  WRAP(int, name, (int value, int *old), (value, old),                                             \
       set_cancellation(self ? &self->Cancellation.Setting : NULL, value, old),                    \
       (KIND(Compute), IS(model_Stepless | model_Incidental | model_OwnOnly)), WRITES_ONE(old))
SETS_CANCELLATION(pthread_setcancelstate, Disabled)
SETS_CANCELLATION(pthread_setcanceltype, AtOnce)

EXPORT int sched_yield(void) { return APPLY(KIND(Yield)); }
