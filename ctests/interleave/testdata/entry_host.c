// A model of what the C entry points ask of their host; see csrc/system/host.h.
#include "model.h"

THREAD_LOCAL prim_Caller *gpx_current;
THREAD_LOCAL gpx_signal_guard gpx_guard; // no handler runs, so nothing is deferred
uint32_t gpx_fork_generation;
char modelled_single_threaded; // stands for libc's flag

prim_Caller *gpx_enrol(void) { fail("a call from outside the threads"); }
void gpx_run_deferred(void) { fail("something was deferred"); }
void gpx_bind_kernel_thread(prim_Caller *) {}
gpx_once_claim **gpx_once_claims(void) { return &self->claims; }

int gpx_fail(int error) {
  self->error = error;
  return -1;
}

request_Request *begin_request(const request_Request *request) {
  self->request = *request;
  begin_wait()->Unabortable = self->unabortable;
  return &self->request;
}

void end_request(void) {
  self->cancelled = self->waiter.Cancelled && self->request.Op == request_CondWait;
  end_wait();
}

void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *),
                           void *argument) {
  *buffer = (struct _pthread_cleanup_buffer){routine, argument, 0, self->cleanup};
  self->cleanup = buffer;
}

void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute) {
  self->cleanup = buffer->__prev;
  if (execute) buffer->__routine(buffer->__arg);
}

// Does what libc does for a thread that exits.
void run_cleanup(void) {
  while (self->cleanup) _pthread_cleanup_pop(self->cleanup, true);
}
