/* A kthread is a kernel thread of ours. It has a thread block of its own, which is current whenever
 * it runs no task.
 *
 *   carrier       one of Go's, which runs any task whose goroutine it is given
 *   own kthread   runs one task: a bound one, or an early one until its first wait once Go is up
 *   router        takes signals for tasks that are parked, and makes calls for other threads
 *
 * The process's first kernel thread is the main thread's own kthread. */
#pragma once
#include "system/libc_block.h"
#include "thread.h"

#pragma GCC visibility push(hidden)

struct gpx_kthread {
  void *stack_pointer;           /* while it runs a task, or is retired */
  char *own_block;               /* a thread pointer */
  uint64_t mask;                 /* the kernel may block more, but no less */
  dispatch_Processor *processor; /* of a carrier's latest turn */
  uint32_t id;
  bool is_carrier;
  bool is_lent;          /* it has the scheduling of the bound task that it runs; see task/bind.c */
  bool listens;          /* for signals to route */
  bool has_own_settings; /* which a new kthread must not inherit */
  bool must_reset_slack; /* at its next kick */
  int64_t charged_until;
  long last_tick;

  char *listed;        /* the thread pointer by which libc knows it: own_block, but for the first */
  uint32_t life;       /* holds id until the kernel has finished with the thread */
  uint32_t wakeups;    /* a futex on which it idles */
  uint32_t must_block; /* a futex: it has yet to block its signals, as asked */
  uint32_t users;      /* who have its pthread_t; it is not reused meanwhile */

  gpx_thread *owner;
  uint64_t left_pending; /* signals that a bound owner will come back for */
  enum { OWNER_AWAY, OWNER_ARRIVES, OWNER_GONE } owner_status;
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
/* The program has limited its memory or its processes since it made its first thread. */
extern bool gpx_is_limited;
#define NO_KERNEL_THREAD "no kernel thread is to be had (see ulimit -u, ulimit -v and pids.max)"
/* Returns NULL if the kernel refuses. The thread starts with every signal blocked, and must have
 * blocked them again when it ends or retires. */
gpx_kthread *gpx_start_kthread(void *(*start)(void *), void *argument, gpx_thread *owner);
/* Tries until it succeeds, with a message if that takes long. */
gpx_kthread *gpx_start_kthread_retrying(void *(*start)(void *), void *argument);
gpx_kthread *gpx_adopt_first_kthread(gpx_thread *owner);
_Noreturn void gpx_end_kthread(gpx_kthread *here);
/* Ends the kernel thread but keeps its stack and block, so that the call can return on a new one.
 */
void gpx_retire_kthread(gpx_kthread *here);
/* Makes one such call return, if it can. */
bool gpx_revive_kthread(void);
void gpx_preallocate_kthreads(int count);
void gpx_wake_kthread(gpx_kthread *kthread);
/* Returns once the kernel has finished with the kernel thread that had an id. */
void gpx_await_kthread_exit(gpx_kthread *kthread, uint32_t id);
void gpx_reset_kthreads(void);

/* router_calls.c */
extern gpx_kthread *gpx_router;
/* The router's kernel thread has nothing that a thread changed in its own. */
void gpx_call_on_router(void (*function)(void *), void *argument);
void gpx_serve_router_call(void);

/* cpu_time.c */
clockid_t gpx_clock_of(uint32_t kernel_id);
int64_t gpx_time_used_by(const gpx_kthread *kthread);
void gpx_begin_slice(gpx_kthread *here);
void gpx_end_slice(gpx_kthread *here, gpx_thread *thread);

#pragma GCC visibility pop
