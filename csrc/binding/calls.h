/* The calls that bind a thread: libc's functions by name, and syscall() by number. */
#pragma once
#include "thread/task.h"

#pragma GCC visibility push(hidden)

/* Whom a call binds. All but the first two look at one of its arguments. */
enum {
  THE_CALLER,
  MAIN_IF_HANDLERS,
  CALLER_IF_MASK, /* if that signal mask is not null */
  CALLER_IF_OWN_CLOCK,
  THREAD_WITH_ID,
  THREAD_WITH_ID_IF_PROCESS, /* if the argument before it says that it is no group's or user's */
  THREAD_WITH_MADE_UP_ID,    /* a question, which a carrier answers as well for any other */
};

typedef struct {
  const char *cause;
  long number; /* of the system call, or -1 */
  uint8_t reason, whom, argument;
  const char *name; /* of the function, or NULL */
  void *function;
} gpx_binding_call;

/* Returns NULL for a system call that any kernel thread can make. */
const gpx_binding_call *gpx_binding_call_numbered(long number);
/* Binds the thread that the call concerns. It may replace an id among the arguments. */
void gpx_before_call(const gpx_binding_call *call, long *arguments);
/* The same, for gpx_bind_and_jump. Returns libc's function. */
void *gpx_enter_call(gpx_binding_call *call, long *arguments);

#pragma GCC visibility pop
