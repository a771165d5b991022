/* Every wait passes through here, and leaves what the watcher needs to describe it. */
#include "goruntime/go.h"
#include "turn.h"
#include "watch/watch.h"

/* Of the function that called the one in which this is written. */
#define CALLERS_REGISTERS                                                                          \
  ((gpx_registers){CALL_SITE, (uintptr_t)__builtin_dwarf_cfa(),                                    \
                   *(uintptr_t *)__builtin_frame_address(0)})

static inline void begin_wait(gpx_thread *self, request_Request *request) {
  self->waits++;
  __atomic_store_n(&self->request, request, __ATOMIC_RELEASE);
  gpx_tell_watcher();
}

static void forget_wait(void *self) { ((gpx_thread *)self)->request = NULL; }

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
  self->waits_in_place = true;
  begin_wait(self, request);
  request->Result = request_Request_Serve(request);
  self->waits_in_place = false;
  self->request = outer;
  _pthread_cleanup_pop(&on_jump, false);
  park_releaseSignals();
  if (asynchronous) pthread_setcanceltype(cancel_type, NULL);
  if (request->Waiter.Cancelled) gpx_exit(self->exiting ? self->value : PTHREAD_CANCELED);
}

/* A wait that the task's goroutine serves. Signals are held throughout, but in attend. */
typedef struct {
  request_Request *request, *outer;
  bool is_over;
} wait_in_go;

static void attend_until_served(gpx_thread *self, wait_in_go *wait);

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
  if (self->is_task)
    gpx_answer_go(self, verdict);
  else
    serve_again(self, wait, verdict);
}

static inline void end_wait_in_go(gpx_thread *self, wait_in_go *wait) {
  wait->is_over = true;
  self->waits_in_go--;
  self->request = wait->outer;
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
  attend_until_served(self, wait);
  end_wait_in_go(self, wait);
}

/* Runs handlers and acts on cancellation. Returns why the wait must end, or zero. */
static int attend(gpx_thread *self, wait_in_go *wait) {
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

static NOINLINE void attend_until_served(gpx_thread *self, wait_in_go *wait) {
  while (self->task.Attending) {
    self->task.Attending = false;
    answer(self, wait, attend(self, wait));
  }
}

inline bool gpx_can_park(gpx_thread *self) {
  if (RELAXED(self->binding)) gpx_catch_up();
  if (!self->signals.routed || RELAXED(self->binding) || gpx_guard.depth ||
      !(LIKELY(self->kthread->is_carrier) || go_takes_threads()))
    return false;
  if (LIKELY(!(RELAXED(gpx_lone_realtime) & ~self->signals.mask))) return true;
  gpx_keep_realtime_order(self);
  return false;
}

int gpx_block(request_Request *request, bool in_place) {
  gpx_thread *self = (gpx_thread *)request->Caller;
  wait_in_go wait = {request, self->request, false}; /* a handler may wait inside a wait */
  if (RELAXED(self->cancel_requested) && request->Waiter.Cancellable) pthread_testcancel();
  request->Waiter.Host = &self->task;
  request->Waiter.Interruptible =
      request->Op == request_Sleep || request->Op == request_SemaphoreWait;
  self->waits_at = CALLERS_REGISTERS;
  if (!in_place && gpx_can_park(self)) {
    park_holdSignals();
    begin_wait(self, request);
    /* Only a wait in place can bring back the watcher, which a brief one does not need. */
    if (LIKELY(RELAXED(gpx_watcher_started)) || request->Op <= request_Sleep) {
      self->waits_in_place = false;
      ask_go(self, request);
      if (self->task.Attending) attend_until_served(self, &wait);
      end_wait_in_go(self, &wait);
      return request->Result;
    }
    self->request = wait.outer;
    park_releaseSignals();
  }
  if (request->Op != request_Yield) serve_in_place(self, request, wait.outer);
  return request->Result;
}

static void withdraw_request(void *argument) {
  gpx_libc_wait *wait = argument;
  ((gpx_thread *)wait->request.Caller)->request = wait->outer;
}

void gpx_begin_libc_wait(gpx_libc_wait *wait, uint32_t op, void *object, gpx_deadline deadline) {
  gpx_prepare(&wait->request, op, object, deadline);
  gpx_thread *self = (gpx_thread *)wait->request.Caller;
  wait->outer = self->request;
  self->waits_in_place = true;
  _pthread_cleanup_push(&wait->on_unwind, withdraw_request, wait);
  self->waits_at = CALLERS_REGISTERS;
  begin_wait(self, &wait->request);
}

void gpx_end_libc_wait(gpx_libc_wait *wait) { _pthread_cleanup_pop(&wait->on_unwind, true); }

void gpx_yield(void) {
  if (!gpx_can_park(this_thread()) || RELAXED(gpx_ready.Length) == 0) {
    KERNEL(SYS_sched_yield);
    return;
  }
  request_Request request;
  gpx_prepare(&request, request_Yield, NULL, FOREVER);
  gpx_block(&request, false);
}
