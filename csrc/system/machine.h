/* The thread pointer, by which the processor finds thread-local storage. */
#pragma once
#include "kernel.h"

#pragma GCC visibility push(hidden)

/* Whether user code may write FS on x86-64, which needs Linux 5.9. */
extern bool gpx_can_write_thread_pointer;
void gpx_inspect_machine(void);
/* A shadow stack cannot follow our switch of stacks. */
bool gpx_has_shadow_stack(void);

/* The compiler takes this for a constant, as it does the addresses of thread-local variables. */
static inline char *gpx_thread_pointer(void) { return __builtin_thread_pointer(); }

/* In switch_*.S. Returns the previous one. The caller must use no thread-local variable. */
char *gpx_swap_thread_pointer(char *pointer);

#pragma GCC visibility pop
