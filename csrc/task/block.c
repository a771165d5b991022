/* Every wait passes through here, and leaves what the watcher needs to describe it. */
#include "turn.h"

/* Of the function that called the one in which this is written. */
#define CALLERS_REGISTERS                                                                          \
  ((gpx_registers){CALL_SITE, (uintptr_t)__builtin_dwarf_cfa(),                                    \
                   *(uintptr_t *)__builtin_frame_address(0)})

static inline void begin_wait(gpx_thread *self, request_Request *request) {
  self->wait.count++;
  __atomic_store_n(&self->wait.request, request, __ATOMIC_RELEASE);
  gpx_tell_watcher();
}

static void forget_wait(void *self) { ((gpx_thread *)self)->wait.request = NULL; }

/* Handlers and asynchronous cancellation are held off but for the sleep in kernel_wait.c. Anywhere
 * else, a jump or an unwinding could leave the waiter queued. */
static NOINLINE void serve_in_place(gpx_thread *self, request_Request *request,
                                    request_Request *outer) {
  int cancel_type;
  pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &cancel_type);
  bool asynchronous = cancel_type == PTHREAD_CANCEL_ASYNCHRONOUS;
  request->Waiter.Cancellable |= asynchronous;
  struct _pthread_cleanup_buffer on_jump;
  _pthread_cleanup_push(&on_jump, forget_wait, self);
  park_holdSignals();
  self->wait.is_in_place = true;
  begin_wait(self, request);
  request->Result = request_Request_Serve(request);
  self->wait.is_in_place = false;
  self->wait.request = outer;
  _pthread_cleanup_pop(&on_jump, false);
  park_releaseSignals();
  if (asynchronous) pthread_setcanceltype(cancel_type, NULL);
  if (request->Waiter.Cancelled) gpx_exit(self->life.exiting ? self->life.value : PTHREAD_CANCELED);
}

/* A wait that the task's goroutine serves. Signals are held throughout, but in handle_interrupt. */
typedef struct {
  request_Request *request, *outer;
  bool is_over;
} wait_in_go;

static void handle_interrupts(gpx_thread *self, wait_in_go *wait);

/* A handler has forked, and the child has neither the goroutine nor the queue that it was in. */
static void serve_again(gpx_thread *self, wait_in_go *wait, int verdict) {
  request_Request *request = wait->request;
  park_Waiter *waiter = &request->Waiter;
  request->Result = verdict;
  if (request->Op == request_CondWait) {
    request->Op = request_MutexLock;
    request->Object = request->Mutex;
    *waiter = (park_Waiter){0};
  } else if (verdict) {
    return;
  } else {
    *waiter = (park_Waiter){.Clock = waiter->Clock, .Deadline = waiter->Deadline};
  }
  serve_in_place(self, request, wait->outer);
}

static void answer(gpx_thread *self, wait_in_go *wait, int verdict) {
  if (is_task(self))
    gpx_answer_go(self, verdict);
  else
    serve_again(self, wait, verdict);
}

static inline void end_wait_in_go(gpx_thread *self, wait_in_go *wait) {
  wait->is_over = true;
  self->wait.depth_in_go--;
  self->wait.request = wait->outer;
  park_releaseSignals();
}

/* A jump or an unwinding is about to leave the wait's frames, which the goroutine still uses. */
static void abandon(void *argument) {
  wait_in_go *wait = argument;
  gpx_thread *self = &gpx_record;
  if (wait->is_over) return;
  park_holdSignals();
  wait->request->Waiter.Cancelled = true;
  answer(self, wait, ECANCELED);
  handle_interrupts(self, wait);
  end_wait_in_go(self, wait);
}

/* Runs handlers and acts on cancellation. Returns why the wait must end, or zero. */
static int handle_interrupt(gpx_thread *self, wait_in_go *wait) {
  const park_Waiter *waiter = &wait->request->Waiter;
  struct _pthread_cleanup_buffer on_jump;
  _pthread_cleanup_push(&on_jump, abandon, wait);
  self->signals.handlers_run = 0;
  gpx_guard.deferred = true;
  park_releaseSignals();
  if (waiter->Cancellable && !waiter->Unabortable && !waiter->Cancelled) pthread_testcancel();
  park_holdSignals();
  _pthread_cleanup_pop(&on_jump, false);
  if (waiter->Cancelled) return ECANCELED;
  /* As in the kernel, a wait with a timeout is never restarted. */
  int ends_it = waiter->Clock == park_NoDeadline ? ONE_DID_NOT_RESTART : A_HANDLER_RAN;
  return waiter->Interruptible && (self->signals.handlers_run & ends_it) ? EINTR : 0;
}

static NOINLINE void handle_interrupts(gpx_thread *self, wait_in_go *wait) {
  while (self->task.IsInterrupted) {
    self->task.IsInterrupted = false;
    answer(self, wait, handle_interrupt(self, wait));
  }
}

inline bool gpx_can_park(gpx_thread *self) {
  if (mode_of(self) != mode_Goroutine || gpx_guard.depth) return gpx_finish_binding(), false;
  if (!LIKELY(self->run.kthread->is_carrier) && !go_takes_threads())
    return gpx_launch_go_when_due(), false;
  if (LIKELY(!(RELAXED(gpx_lone_realtime) & ~self->signals.mask))) return true;
  gpx_keep_realtime_order(self);
  return false;
}

int gpx_block(request_Request *request, bool in_place) {
  gpx_thread *self = (gpx_thread *)request->Caller;
  wait_in_go wait = {request, self->wait.request, false}; /* a handler may wait inside a wait */
  if (RELAXED(self->wait.cancel_requested) && request->Waiter.Cancellable) pthread_testcancel();
  bool is_observed = OBSERVED && gpx_observe_request(request);
  request->Waiter.Host = &self->task;
  request->Waiter.Interruptible = request_Op_IsInterruptible(request->Op);
  self->wait.registers = CALLERS_REGISTERS;
  if (!in_place && gpx_can_park(self)) {
    park_holdSignals();
    begin_wait(self, request);
    /* Only a wait in place can bring back the watcher, which a brief one does not need. */
    if (LIKELY(__atomic_load_n(&gpx_watcher_started, __ATOMIC_SEQ_CST)) ||
        request->Op <= request_Sleep) {
      self->wait.is_in_place = false;
      ask_go(self, request);
      if (self->task.IsInterrupted) handle_interrupts(self, &wait);
      end_wait_in_go(self, &wait);
      if (is_observed) gpx_observe_end_of_wait(request->Result == 0);
      return request->Result;
    }
    self->wait.request = wait.outer;
    park_releaseSignals();
  }
  if (request->Op != request_Yield) serve_in_place(self, request, wait.outer);
  if (is_observed) gpx_observe_end_of_wait(request->Result == 0);
  return request->Result;
}

static void withdraw_request(void *argument) {
  gpx_libc_wait *wait = argument;
  ((gpx_thread *)wait->request.Caller)->wait.request = wait->outer;
}

void gpx_begin_libc_wait(gpx_libc_wait *wait, uint32_t op, void *object, gpx_deadline deadline) {
  gpx_prepare(&wait->request, op, object, deadline);
  gpx_thread *self = (gpx_thread *)wait->request.Caller;
  /* A lock call that is shown so has failed. */
  wait->is_observed = OBSERVED && op != request_MutexLock && gpx_observe_request(&wait->request);
  wait->outer = self->wait.request;
  self->wait.is_in_place = true;
  _pthread_cleanup_push(&wait->on_unwind, withdraw_request, wait);
  self->wait.registers = CALLERS_REGISTERS;
  begin_wait(self, &wait->request);
}

void gpx_end_libc_wait(gpx_libc_wait *wait) {
  _pthread_cleanup_pop(&wait->on_unwind, true);
  if (wait->is_observed) gpx_observe_end_of_wait(true);
}

void gpx_yield(void) {
  if (!gpx_can_park(this_thread()) || !dispatch_Ready_CanYield(&gpx_ready, current_processor())) {
    KERNEL(SYS_sched_yield);
    return;
  }
  request_Request request;
  gpx_prepare(&request, request_Yield, NULL, FOREVER);
  gpx_block(&request, false);
}

void gpx_warn_of_bad_mutex(prim_Mutex *mutex) {
  static bool warned;
  if (!gpx_run_mark || !watch_MutexFault(RELAXED(mutex->Kind)) ||
      __atomic_exchange_n(&warned, true, __ATOMIC_RELAXED))
    return;
  gpx_libc_wait call; /* which gives the report its stack */
  gpx_begin_libc_wait(&call, request_MutexLock, mutex, FOREVER);
  if (gpx_start_watcher()) gpx_await_report(snapshot_BadMutex);
  gpx_end_libc_wait(&call);
}
