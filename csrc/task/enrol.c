/* Fills in the record of a kernel thread that the library has not met. */
#include "task.h"

park_Lock gpx_detach_lock;
static pthread_key_t exit_hook;

static void end_kernel_thread(void *record) {
  gpx_run_destructors(record);
  gpx_unlist_thread(record);
  park_Lock_Lock(&gpx_detach_lock);
  gpx_record.life.ran_destructors = true;
  park_Lock_Unlock(&gpx_detach_lock);
}

static gpx_thread *enrol(uint32_t number) {
  gpx_thread *self = &gpx_record;
  if (!gpx_process_id) {
    gpx_process_id = KERNEL(SYS_getpid);
    LIBC(pthread_key_create)(&exit_hook, end_kernel_thread);
  }
  if (!gpx_main_thread && gpx_kernel_thread_id() == gpx_process_id) gpx_main_thread = self;
  self->caller.Number = self == gpx_main_thread ? 1 : number ? number : gpx_next_thread_number();
  self->caller.Process = gpx_process_id;
  self->life.id = pthread_self();
  gpx_current = &self->caller;
  LIBC(pthread_setspecific)(exit_hook, self);
  return self;
}

prim_Caller *gpx_enrol(void) {
  gpx_thread *self = enrol(0);
  if (!is_no_thread(self)) gpx_list_kernel_thread(self, NULL); /* else it handles a fault of Go's */
  return &self->caller;
}

gpx_thread *gpx_enrol_created(gpx_thread *stub) {
  gpx_thread *self = enrol(stub->caller.Number);
  self->life.start = stub->life.start;
  self->life.value = stub->life.value;
  self->life.created_at = stub->life.created_at;
  self->observed = stub->observed;
  if (stub->bind_reason) self->bind_reason = stub->bind_reason;
  gpx_list_kernel_thread(self, stub);
  return self;
}

void gpx_enrol_after_fork(gpx_thread *self) {
  if (is_task(self)) {
    gpx_set_mode(self, mode_Forked);
    gpx_set_block_scheduling(gpx_thread_pointer(), NULL);
  }
  self->run.kthread = self->run.own_kthread = NULL;
  gpx_detach_lock = (park_Lock){0};
  self->kernel_id = 0;
  self->caller.Robust = NULL; /* libc has registered another list */
  gpx_process_id = self->caller.Process = KERNEL(SYS_getpid);
  self->caller.KernelThread = gpx_kernel_thread_id();
}

gpx_once_claim **gpx_once_claims(void) { return &this_thread()->once_claims; }
