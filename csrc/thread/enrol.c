/* Finds a thread's record, and fills in that of a kernel thread that the library has not met. */
#include "task.h"
#include "watch/watch.h"

THREAD_LOCAL prim_Caller *gpx_current;
THREAD_LOCAL gpx_signal_guard gpx_guard;
THREAD_LOCAL gpx_thread gpx_record;
gpx_thread *gpx_main_thread;
uint32_t gpx_process_id;
uint32_t gpx_last_thread_number = 1;

static pthread_key_t exit_hook;

uint32_t gpx_next_thread_number(void) {
  uint32_t number;
  do number = __atomic_add_fetch(&gpx_last_thread_number, 1, __ATOMIC_RELAXED);
  while (number <= 1);
  return number;
}

uint32_t gpx_kernel_thread_id(void) {
  gpx_thread *self = &gpx_record;
  if (self->kthread) return self->kthread->id;
  if (!self->kernel_id) self->kernel_id = KERNEL(SYS_gettid);
  return self->kernel_id;
}

static void end_kernel_thread(void *record) {
  gpx_run_destructors(record);
  gpx_unlist_thread(record);
  gpx_note_ending(record);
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
  self->id = pthread_self();
  gpx_current = &self->caller;
  LIBC(pthread_setspecific)(exit_hook, self);
  return self;
}

prim_Caller *gpx_enrol(void) {
  gpx_thread *self = enrol(0);
  gpx_list_kernel_thread(self, NULL);
  return &self->caller;
}

gpx_thread *gpx_enrol_created(gpx_thread *ticket) {
  gpx_thread *self = enrol(ticket->caller.Number);
  self->start = ticket->start;
  self->value = ticket->value;
  self->created_at = ticket->created_at;
  if (ticket->binding) self->binding = ticket->binding;
  gpx_list_kernel_thread(self, ticket);
  return self;
}

void gpx_enrol_after_fork(gpx_thread *self) {
  self->is_task = false;
  self->kthread = self->own_kthread = NULL;
  self->kernel_id = 0;
  self->caller.Robust = NULL; /* libc has registered another list */
  gpx_process_id = self->caller.Process = KERNEL(SYS_getpid);
  self->caller.KernelThread = gpx_kernel_thread_id();
}

/* A pthread_t is the address of libc's descriptor, which has a fixed place in the block. */
static ptrdiff_t record_offset(void) { return (char *)&gpx_record - (char *)pthread_self(); }

gpx_thread *gpx_thread_of(pthread_t id) { return (gpx_thread *)(id + record_offset()); }
pthread_t gpx_id_of(const gpx_thread *thread) { return (pthread_t)thread - record_offset(); }

gpx_thread *gpx_pooled_thread(pthread_t id) {
  return id && gpx_main_thread && gpx_main_thread->pooled && gpx_thread_of(id)->pooled
             ? gpx_thread_of(id)
             : NULL;
}

gpx_thread *gpx_task_of(pthread_t id) {
  return id && gpx_has_tasks && gpx_thread_of(id)->is_task ? gpx_thread_of(id) : NULL;
}

gpx_once_claim **gpx_once_claims(void) { return &this_thread()->once_claims; }
