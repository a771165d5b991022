/* Tasks, and the kernel threads that run them.
 *
 * A kthread is a kernel thread of ours. It has a thread block of its own, its home, which is
 * current whenever it runs no task.
 *
 *   carrier       one of Go's, which runs any task whose goroutine it is given
 *   own kthread   runs one task: a bound one, or an early one until its first wait once Go is up
 *   router        takes signals for tasks that are parked, and runs errands
 *
 * The process's first kernel thread is the main thread's own kthread. */
#pragma once
#include "thread.h"

#pragma GCC visibility push(hidden)

/* What an own kthread that waits for its task is told. */
enum { OWNER_AWAY, OWNER_ARRIVES, OWNER_GONE };

struct gpx_kthread {
  void *stack_pointer; /* while it runs a task, or is retired */
  char *home;          /* a thread pointer */
  uint64_t mask;       /* the kernel may block more, but no less */
  uint32_t id;
  bool is_carrier;
  bool is_lent;   /* it has the scheduling of the bound task that it runs; see binding/bind.c */
  bool is_parent; /* of a process, which may have asked for a signal when this thread ends */
  bool listens;   /* for signals to route */
  int64_t charged_until;
  long last_tick;

  char *listed;   /* the thread pointer by which libc knows it: home, but for the first */
  uint32_t *life; /* holds id until the kernel has finished with the thread */
  uint32_t life_word;
  uint32_t bell;    /* a futex: there is news for it */
  uint32_t obliged; /* a futex: it has yet to block its signals, as asked */
  uint32_t users;   /* who have its pthread_t; it is not reused meanwhile */

  gpx_thread *owner;
  uint64_t left_pending; /* signals that a bound owner will come back for */
  uint32_t news;
  request_Request away; /* where the owner's goroutine waits, if it is inside a wait */

  void *(*start)(void *);
  void *argument;
  char *stack;
  gpx_kthread *next, *next_free;
};

#define KTHREAD_STACK_SIZE (512 << 10)

/* kthread.c: none of it calls malloc, which may be the program's and be waiting for us. */
extern gpx_kthread *gpx_kthreads;  /* all that there have been */
extern uint32_t gpx_kthread_count; /* those alive, but for the first */
#define NO_KERNEL_THREAD "no kernel thread is to be had (see ulimit -u, ulimit -v and pids.max)"
/* Returns NULL if the kernel refuses. The thread starts with every signal blocked. */
gpx_kthread *gpx_start_kthread(void *(*start)(void *), void *argument, gpx_thread *owner);
/* Tries until it succeeds, with a message if that takes long. */
gpx_kthread *gpx_insist_on_kthread(void *(*start)(void *), void *argument, gpx_thread *owner);
gpx_kthread *gpx_adopt_first_kthread(gpx_thread *owner);
_Noreturn void gpx_end_kthread(gpx_kthread *here);
/* Ends the kernel thread but keeps its stack and block, so that the call can return on a new one.
 */
void gpx_retire_kthread(gpx_kthread *here);
/* Makes one such call return, if it can. */
bool gpx_revive_kthread(void);
/* Makes the memory of so many kthreads ready. */
void gpx_stock_kthreads(int count);
/* For a thread whose next waits had better leave the processor to one that it has started. */
void gpx_put_off_spinning(void);
void gpx_ring(gpx_kthread *kthread);
void gpx_reset_kthreads(void);

/* router.c */
extern gpx_kthread *gpx_router;
bool gpx_start_router(void);
/* Calls a function on the router, whose kernel thread has nothing that a thread changed in its own.
 */
void gpx_run_errand(void (*function)(void *), void *argument);

/* task.c */
extern dispatch_Ready gpx_ready;
/* Starts a task as a goroutine, or else on a kernel thread. Returns false if it cannot. */
bool gpx_start_task(gpx_thread *thread, bool as_goroutine);
/* Makes the main thread, which is the caller, a task. */
void gpx_adopt_main(gpx_kthread *first);
/* The body of an own kthread. */
void *gpx_serve_owner(void *thread);
void gpx_tell_kthread(gpx_kthread *own, uint32_t news);
/* These need signals held. */
/* Ends the goroutine's call of attend. */
void gpx_answer_go(gpx_thread *self, int verdict);
void gpx_move_to_carrier(gpx_thread *self);
void gpx_move_to_own_kthread(gpx_thread *self);
_Noreturn void gpx_end_task(gpx_thread *self);

/* block.c: whether a wait would free the thread's kernel thread. */
bool gpx_can_park(gpx_thread *self);

/* switch_*.S */
/* They change the thread pointer with the stack, so that no C function sees it change. */
void gpx_switch(void **save, void *stack_pointer, char *thread_pointer);
void gpx_switch_to_task(void **save, void *stack_pointer, char *thread_pointer);
/* Returns a stack pointer from which gpx_switch calls function(argument). */
void *gpx_make_frame(void *top, void (*function)(gpx_thread *), gpx_thread *argument);
void gpx_reset_floating_point(void);

/* binding/bind.c */
/* Gives a thread a kernel thread for good. The caller, if that is the thread, is on it afterwards.
 * The reason is one of snapshot_BoundBy*, and the cause completes "thread 1 is bound: ". */
void gpx_bind(gpx_thread *thread, uint8_t reason, const char *cause);
/* Moves the caller to its own kthread, if another thread has bound it. */
void gpx_catch_up(void);
void gpx_announce_binding(uint32_t number, const char *cause);
static inline bool passes_binding_on(const gpx_thread *thread) {
  return RELAXED(thread->binding) >= snapshot_BoundBySchedule;
}
/* Returns the task that has or pretends to have a kernel id, or NULL. Zero is the caller. */
gpx_thread *gpx_task_with_id(pid_t id);
/* A kernel thread that has a thread's affinity, scheduling and so on, as libc knows it. */
typedef struct {
  pthread_t id;
  pid_t kernel_id; /* of a task's */
  gpx_kthread *kthread;
} gpx_stand_in;
gpx_stand_in gpx_borrow_stand_in(gpx_thread *thread);
void gpx_return_stand_in(gpx_stand_in stand_in);
/* Applies the scheduling of a bound task to the carrier on which it still runs, if any. */
void gpx_lend_carrier(gpx_thread *thread);
void gpx_reclaim_carrier(gpx_kthread *here);
void gpx_reset_binding(void);

/* binding/calls.c */
void gpx_find_binding_calls(void);
/* Where Python's interpreter is loaded; see binding/syscall.c. */
extern uintptr_t gpx_python_start, gpx_python_end;

/* binding/settings.c: these return 0. */
int gpx_name_task(gpx_thread *task, const char *name);
int gpx_copy_name(const gpx_thread *task, char *name);

/* binding/cpu_clock.c */
extern bool gpx_program_reads_clocks;
void gpx_begin_slice(gpx_kthread *here);
void gpx_end_slice(gpx_kthread *here, gpx_thread *thread);

#pragma GCC visibility pop
