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
/* They change the thread pointer with the stack, so that no C function sees it change. */
void gpx_switch(void **save, void *stack_pointer, char *thread_pointer);
void gpx_switch_to_task(void **save, void *stack_pointer, char *thread_pointer);
/* Returns a stack pointer from which gpx_switch calls function(argument). */
struct gpx_thread;
void *gpx_make_frame(void *top, void (*function)(struct gpx_thread *), struct gpx_thread *argument);
void gpx_reset_floating_point(void);

/* Makes a full barrier of the atomic exchange before it. On arm64 a plain load may pass that. */
static inline void gpx_complete_barrier(void) {
#if !defined(__x86_64__)
  __atomic_thread_fence(__ATOMIC_SEQ_CST);
#endif
}

#pragma GCC visibility pop
