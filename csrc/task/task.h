/* Runs tasks: their first and last frames, their waits, and their moves between kthreads. */
#pragma once
#include "goruntime/go.h"
#include "watch/watch.h"

#pragma GCC visibility push(hidden)

static inline dispatch_Processor *current_processor(void) {
  return gpx_record.run.kthread ? gpx_record.run.kthread->processor : NULL;
}

/* task.c */
/* Starts a task as a goroutine, or else on a kernel thread. Returns false if it cannot. */
bool gpx_start_task(gpx_thread *thread, pthread_t *id, bool as_goroutine);
/* Makes the main thread, which is the caller, a task. */
void gpx_adopt_main(gpx_kthread *first);
/* The body of an own kthread. */
void *gpx_serve_owner(void *thread);
void gpx_set_owner_status(gpx_kthread *own, uint32_t status);
/* These need signals held. The first ends the goroutine's call of handleInterrupt. */
void gpx_answer_go(gpx_thread *self, int verdict);
void gpx_move_to_carrier(gpx_thread *self);
void gpx_move_to_own_kthread(gpx_thread *self);
_Noreturn void gpx_end_task(gpx_thread *self);

/* first_pair.c: for threads with a number up to this, as they begin. */
#define LAST_OF_FIRST_PAIR 3
void gpx_meet_other_of_first_pair(void);

/* block.c: whether a wait would free the thread's kernel thread. */
bool gpx_can_park(gpx_thread *self);
/* A wait that libc or the kernel carries out, shown as a request meanwhile. */
typedef struct {
  request_Request request, *outer;
  struct _pthread_cleanup_buffer on_unwind;
  bool is_observed;
} gpx_libc_wait;
void gpx_begin_libc_wait(gpx_libc_wait *wait, uint32_t op, void *object, gpx_deadline deadline);
void gpx_end_libc_wait(gpx_libc_wait *wait);

/* futex.c: returns what the kernel would. */
typedef struct {
  uint32_t *word;
  int operation;
  uint32_t value;
  const struct timespec *time;
  uint32_t *other_word, bits;
} gpx_futex_call;
long gpx_futex(const gpx_futex_call *call, uintptr_t site);

/* park_host.c: for a thread whose next waits had better leave the processor to a new one. */
void gpx_put_off_spinning(void);

/* enrol.c */
/* Enrols a kernel thread that we created, with the stub that brought its number. */
gpx_thread *gpx_enrol_created(gpx_thread *stub);
void gpx_enrol_after_fork(gpx_thread *self);
/* Orders the end of a thread of libc's with a detach of it. */
extern park_Lock gpx_detach_lock;

/* start.c: the first frames of a kernel thread and of a task. */
void *gpx_call_start(gpx_thread *self);
void gpx_run_task(gpx_thread *self);

/* exit.c */
_Noreturn void gpx_exit(void *result);
/* Runs the destructors of a pooled thread, and ends it. */
_Noreturn void gpx_finish(gpx_thread *self);
/* Ends a pooled thread without them. */
_Noreturn void gpx_end(gpx_thread *self);
/* Hands a pooled thread that has stopped running to its joiner, or back to the pool. */
void gpx_announce_end(gpx_thread *thread);

/* pthread_key.c */
void gpx_run_destructors(gpx_thread *self);
int gpx_key_create(pthread_key_t *key, void (*destructor)(void *));
int gpx_key_set(pthread_key_t key, void *value);

/* bind.c */
/* Gives a thread a kernel thread for good. The caller, if that is the thread, is on it afterwards.
 * The reason is one of snapshot_BoundBy*, and the cause completes "thread 1 is bound: ". */
void gpx_bind(gpx_thread *thread, uint8_t reason, const char *cause);
/* Binds every thread, and those to come. */
void gpx_bind_all(const char *cause);
extern bool gpx_all_are_bound;
/* Binds the one task that accepts a real-time signal, whose instances could otherwise overtake each
 * other on their way from idle kthreads. */
void gpx_keep_realtime_order(gpx_thread *self);
/* Moves the caller to its own kthread, if another thread has bound it. */
void gpx_finish_binding(void);
void gpx_announce_binding(uint32_t number, const char *cause);
/* A kernel thread that has a thread's affinity, scheduling and so on, as libc knows it. */
typedef struct {
  pthread_t id;
  pid_t kernel_id; /* of a task's */
  gpx_kthread *kthread;
} gpx_proxy;
gpx_proxy gpx_acquire_proxy(gpx_thread *thread);
void gpx_release_proxy(gpx_proxy proxy);
/* Applies the scheduling of a bound task to the carrier on which it still runs, if any. */
void gpx_lend_carrier(gpx_thread *thread);
void gpx_reclaim_carrier(gpx_kthread *here);
void gpx_reset_binding(void);

/* priority.c */
/* There is a sign of real-time threads. */
void gpx_note_priorities(void);
/* Follows a change of a thread's own priority, and raises it to its ceiling again. */
void gpx_priority_changed(gpx_thread *thread);

#pragma GCC visibility pop
