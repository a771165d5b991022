/* The calls that bind a thread: libc's functions by name, and syscall() by number. */
#pragma once
#include "task/task.h"

#pragma GCC visibility push(hidden)

typedef struct gpx_binding_call {
  const char *cause;
  long number; /* of the system call, or -1 */
  uint8_t reason, argument;
  /* Binds whom the call concerns, if anyone. It may replace an id among the arguments. */
  void (*prepare)(const struct gpx_binding_call *call, long *argument);
  const char *name; /* of the function, or NULL */
  void *function;
} gpx_binding_call;

/* calls.c */
void gpx_find_binding_calls(void);
/* Returns NULL for a system call that any kernel thread can make. */
const gpx_binding_call *gpx_binding_call_numbered(long number);
void gpx_before_call(const gpx_binding_call *call, long *arguments);
/* The same, for gpx_bind_and_jump. Returns libc's function. */
void *gpx_enter_call(gpx_binding_call *call, long *arguments);

/* settings.c: these return 0. */
int gpx_name_task(gpx_thread *task, const char *name);
int gpx_copy_name(const gpx_thread *task, char *name);

#pragma GCC visibility pop
