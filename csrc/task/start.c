/* The first frames of a thread, where pthread_exit and cancellation stop unwinding.
 *
 * Programs hand main's variables to their threads and then call pthread_exit in main. That works on
 * glibc, which touches only the very top of the stack afterwards. Our own last steps run there too,
 * so they get room above the program's first frame. */
#include "task.h"

#include <stdlib.h>

#define LAST_STEPS_BYTES 2048

/* Also prevents a tail call. */
#define KEEP_ROOM(name) __asm__ volatile("" : : "r"(name) : "memory")

void *gpx_call_start(gpx_thread *self) {
  char room[LAST_STEPS_BYTES];
  if (OBSERVED) gpx_observe_start(self);
  void *result = self->life.start(self->life.value);
  KEEP_ROOM(room);
  return result;
}

static _Noreturn void finish_unwound(gpx_thread *self) {
  if (!self->life.exiting) self->life.value = PTHREAD_CANCELED;
  gpx_finish(self);
}

void gpx_run_task(gpx_thread *self) {
  __pthread_unwind_buf_t catcher;
  if (__sigsetjmp_cancel(catcher.__cancel_jmp_buf, 0)) finish_unwound(&gpx_record);
  __pthread_register_cancel(&catcher);
  if (OBSERVED) gpx_observe_start(self);
  park_releaseSignals();
  self->life.value = self->life.start(self->life.value);
  gpx_finish(self);
}

static gpx_main_function *program_main;

static NOINLINE int call_main(int count, char **arguments, char **environment) {
  char room[LAST_STEPS_BYTES];
  int status = program_main(count, arguments, environment);
  gpx_main_has_returned = true;
  KEEP_ROOM(room);
  return status;
}

static int call_main_as_task(int count, char **arguments, char **environment) {
  __pthread_unwind_buf_t catcher;
  if (__sigsetjmp_cancel(catcher.__cancel_jmp_buf, 0)) {
    if (is_pooled(&gpx_record)) finish_unwound(&gpx_record);
    __pthread_unwind_next(&catcher);
  }
  __pthread_register_cancel(&catcher);
  exit(call_main(count, arguments, environment)); /* its handlers may call pthread_exit */
}

/* Since every program calls this, --as-needed also keeps the library wherever it is named. */
EXPORT int __libc_start_main(gpx_main_function *main, int count, char **arguments, void *init,
                             void *fini, void *loader_fini, void *stack_end) {
  program_main = main;
  return LIBC(__libc_start_main)(gpx_system_scope ? call_main : call_main_as_task, count, arguments,
                                 init, fini, loader_fini, stack_end);
}
