/* Signals for tasks, which the kernel does not know.
 *
 * A task that is not bound is routed: we keep its mask and a queue of its signals. While it runs,
 * its kthread has its mask, so the kernel and libc see the truth. For the rest of the time, idle
 * kthreads listen for whatever some routed task does not block, and pass it on.
 *
 * The program's handlers are behind one of ours, which may be entered on top of Go code or inside
 * one of our locks. That one holds the signal, blocks the others, and has the program's handler run
 * on the thread's own stack as soon as that is safe.
 *
 * A kick gets the attention of one of our kernel threads, by a signal that glibc keeps from
 * programs.
 *
 *   INTERRUPTING_KICK   runs on the thread's stack, delivers, and interrupts a system call
 *   RESTARTING_KICK     runs on the signal stack if there is one, and lets a system call go on */
#pragma once
#include "thread/kthread.h"

#include <ucontext.h>

#pragma GCC visibility push(hidden)

#define LAST_SIGNAL 64
#define CAUSED_BY_WRITING (SIGNAL_BIT(SIGPIPE) | SIGNAL_BIT(SIGXFSZ))

/* The kernel's mask is the first word of libc's. */
static inline uint64_t *bits_of(const sigset_t *set) { return (uint64_t *)set; }

static inline bool is_program_signal(int number) {
  return number > 0 && number <= LAST_SIGNAL && number != INTERRUPTING_KICK &&
         number != RESTARTING_KICK;
}

static inline siginfo_t expand(const gpx_signal *signal) {
  siginfo_t info = {0};
  __builtin_memcpy(&info, signal, sizeof *signal);
  return info;
}

/* A struct sigaction as the kernel has it. */
typedef struct {
  void (*handler)(int, siginfo_t *, void *);
  unsigned long flags;
  void *restorer;
  uint64_t mask;
} gpx_kernel_action;

/* Returns the previous one. Unlike libc's sigaction, it takes the two kicks, and no lock. */
static inline gpx_kernel_action gpx_set_kernel_action(int number, const gpx_kernel_action *action) {
  gpx_kernel_action previous = {0};
  KERNEL(SYS_rt_sigaction, number, action, &previous, sizeof previous.mask);
  return previous;
}

/* action.c: what the program wants done with each signal. */

typedef struct {
  void (*handler)(int, siginfo_t *, void *);
  uint64_t mask;
  int flags;
} gpx_action;
typedef enum { SIGNAL_IS_HANDLED, SIGNAL_IS_IGNORED, SIGNAL_ACTS_BY_DEFAULT } gpx_disposition;

/* Whether a handler has ever been installed. */
extern bool gpx_has_handled_signals;
extern uint64_t gpx_handled_signals;
int gpx_sigaction(int number, const struct sigaction *action, struct sigaction *previous);
/* With for_delivery, a handler that was for one signal only is removed. */
gpx_disposition gpx_find_action(int number, gpx_action *action, bool for_delivery);
void gpx_act_by_default(const gpx_signal *signal);
void gpx_wrap_handlers(void);
void gpx_unwrap_handlers(void);

/* mask.c: the masks of routed tasks, and of the kthreads that listen for them. */

/* Guards the masks, the queues, and which kthread is whose. */
void gpx_lock_signals(void);
void gpx_unlock_signals(void);
extern uint64_t gpx_blocked_by_all;
/* Of the signals with a handler: real-time ones that just one routed task accepts, and faults on
 * memory that any accepts. */
extern uint64_t gpx_lone_realtime, gpx_accepted_faults;
/* These need the lock. When they return, no kthread accepts a signal that all routed tasks block.
 */
/* Adds a task that is routed to the counts, or with -1 takes it out. */
void gpx_count_mask(gpx_thread *thread, int change);
void gpx_record_mask(gpx_thread *self, uint64_t mask);
void gpx_review_masks(void);
/* These take it. */
void gpx_route_own_signals(gpx_thread *self, uint32_t mode);
void gpx_take_mask(gpx_kthread *here, uint64_t mask);
void gpx_restore_mask(gpx_thread *self);
void gpx_listen(gpx_kthread *here);
void gpx_stop_listening(gpx_kthread *here);
/* Returns false, having changed nothing, if a signal that came earlier must be handled first. */
bool gpx_try_to_change_mask(gpx_thread *self, int how, uint64_t bits, uint64_t *previous);
uint64_t gpx_own_mask(void);
void gpx_reset_masks(void);

/* router.c */
bool gpx_start_router(void);

/* queue.c: signals on their way to routed tasks. */

/* These need the lock. */
bool gpx_accepts(const gpx_thread *thread, int number);
/* Gives a signal that is meant for the process to a task: one of the two if it can, or else any. */
bool gpx_offer(const gpx_signal *signal, gpx_thread *first, gpx_thread *second);
bool gpx_has_deliverable(gpx_thread *thread);
bool gpx_take_deliverable(gpx_thread *self, gpx_signal *signal);
/* Moves those of a set that are pending in the kernel to the caller's queue. */
void gpx_dequeue_from_kernel(gpx_thread *self, uint64_t set, bool for_process);
/* Gives the process back those of a set that a task was offered. */
void gpx_decline(gpx_thread *thread, uint64_t set);
void gpx_discard_everywhere(int number);
/* Finds a task for a signal that a listening kthread has taken. */
void gpx_forward(const gpx_signal *signal, gpx_thread *owner);
/* Ends a task. Signals that were meant for the process go back to it. */
void gpx_drop_signals(gpx_thread *thread);
/* Has a task run its deferred work, wherever it is. Returns false if the kick failed. */
bool gpx_alert(gpx_thread *thread, int kick);
/* Keeps a task on its kthread while the lock is held. Returns false if it is not running. */
bool gpx_pin(gpx_thread *thread);
/* These do not. */
int gpx_send_to_task(gpx_thread *thread, const gpx_signal *signal);
void gpx_return_to_process(const gpx_signal *signal);
void gpx_raise_here(const gpx_signal *signal);
/* Takes from the kthread what the task has caused and blocks, so that no other task finds it. */
void gpx_collect_own_signals(gpx_thread *self);
void gpx_hand_signals_to_kernel(gpx_thread *self);
/* Returns once the kicks that were sent to the caller have arrived. */
void gpx_await_kicks(gpx_thread *self);

/* delivery.c */

/* The bits of handlers_run. */
enum { A_HANDLER_RAN = 1, ONE_DID_NOT_RESTART = 2 };
void gpx_on_signal(int number, siginfo_t *info, void *context);
/* Has a kthread that runs no task block what it can, once a handler of ours has returned. */
void gpx_block_on_return(gpx_kthread *here, ucontext_t *context, uint64_t also);
/* Delivers from a handler on the signal stack if that is right, and else from a kick. */
void gpx_deliver_on_right_stack(gpx_thread *self, ucontext_t *context);
/* Runs the handlers of what is held or queued, from a handler of ours on the thread's stack. */
void gpx_deliver(gpx_thread *self, ucontext_t *context);

/* kick.c */

/* Zero is the caller. For another it fails while the user's queue of signals is full. */
bool gpx_kick(uint32_t kernel_id, int kick);
/* These come after libc has made its first thread, and in a forked child. */
void gpx_catch_kicks(void);
void gpx_release_kicks(void);
/* libc's blocks no signal, so a jump or a cancellation can leave it, and setuid then never ends. */
void gpx_shield_setuid_handler(void);
/* Lets libc install its handler for cancellation, and puts ours in front again. */
void gpx_prepare_cancellation(void);
/* Keeps that from starting. Returns false, and needs no undoing, if it is over. */
bool gpx_delay_first_cancel(void);
void gpx_allow_first_cancel(void);
void gpx_act_on_cancellation(ucontext_t *context);

/* send.c */
int gpx_signal_task(gpx_thread *task, int number, int code, union sigval value);
int gpx_kill(pid_t process, int number);
/* For a kernel id that may be a task's; returns an error code. */
int gpx_signal_kernel_id(pid_t process, pid_t id, int number, const siginfo_t *info);

#pragma GCC visibility pop
