/* The library's record of a thread, which lies in the thread's own thread-local storage.
 *
 * A task is a thread that we run: a stack and a libc thread block, which move between kernel
 * threads. Both come from a pool and are never unmapped. Any other thread is a kernel thread of
 * libc's. In process scope the main thread becomes a task when it first creates a thread. */
#pragma once
#include "entry/notes.h"
#include "system/libc.h"
#include "system/machine.h"

#pragma GCC visibility push(hidden)

typedef struct gpx_pool gpx_pool;
typedef struct gpx_kthread gpx_kthread;

/* A thread's value for a key. It counts only while its edition is the key's. */
typedef struct {
  uintptr_t edition;
  void *value;
} gpx_slot;
#define INLINE_SLOTS 4

/* A pooled record's join_state. */
enum { JOINABLE = 0, JOINING = 1, DETACHED = 2, FREE = 3, JOIN_STATES = 3, ENDED = 4 };

/* A task's presence: whether it runs on its own stack, and so can be sent a poke. */
enum { ABSENT, PRESENT, PINNED /* it must take the signal lock before it leaves */ };

/* Why a task has left its kernel thread. */
enum { FOR_GO, FOR_OWN_KTHREAD, FOR_CARRIER, FOR_GOOD };

#define THREAD_NAME_SIZE 16

/* Enough to start a backtrace. share/goposix/gdb.py reads these, and the records. */
typedef struct {
  uintptr_t pc, sp, fp;
} gpx_registers;

/* The part of a siginfo_t that the kernel keeps. */
typedef union {
  struct {
    int number, error, code;
  };
  uint64_t words[6];
} gpx_signal;

/* See signal/signals.h. */
typedef struct {
  uint64_t mask;        /* as the program set it; kept only while the thread is routed */
  uint64_t kernel_mask; /* the same, or all signals while one is held */
  bool routed;
  bool cancel_due;      /* libc's handler for cancellation must run */
  bool cancel_blocked;  /* by the mask of the handler that runs */
  uint8_t handlers_run; /* since it was interrupted in a wait */
  uint8_t narrowings;
  struct gpx_queued_signal *queue;
  gpx_signal held;         /* taken from the kernel, and not yet handled; number is 0 if none */
  uint64_t mask_when_held; /* what the kernel's was then */
  uint64_t mask_in_call;   /* what the latest sigsuspend or ppoll asked for */
} gpx_signal_state;

/* What outlives a thread in its record. */
typedef struct {
  gpx_pool *pool;
  struct gpx_thread *next_free;
  char *stack; /* its lowest byte */
  enum { BLOCK_BLANK, BLOCK_LISTED, BLOCK_IN_USE } block;
} gpx_pooling;

typedef struct gpx_thread {
  prim_Caller caller; /* Number is 1 for the main thread */
  dispatch_Task task;
  request_Request *request; /* what it waits for, or NULL */
  request_Request *message; /* what it last asked of Go */
  void *stack_pointer;      /* of a task that is not running; switch_*.S has the frame there */
  gpx_kthread *kthread;     /* where a task runs, or last ran */
  gpx_registers waits_at;
  uint32_t waits; /* how many it has begun */
  uint32_t presence;
  uint16_t waits_in_go; /* more than one if a handler waits inside a wait */
  uint8_t departure;
  uint8_t binding;     /* snapshot_Unbound, or why it keeps to one kernel thread */
  bool waits_in_place; /* without leaving its kernel thread */
  bool is_task;
  bool clock_is_read;
  bool cancel_requested;
  gpx_signal_state signals;

  bool pooled;     /* we join and detach it, not libc: a task, or one that was until it forked */
  bool is_home;    /* no thread of the program, but a kthread between tasks */
  bool exiting;    /* it has called pthread_exit, perhaps in a handler that interrupted a wait */
  bool ending;     /* it has run its destructors */
  uint8_t ceiling; /* the highest of the mutexes that it holds */
  uint8_t spin_credit;
  uint32_t join_state;
  uint32_t kernel_id; /* of one that has asked; see gpx_kernel_thread_id */
  gpx_kthread *own_kthread;
  int64_t cpu_time, last_cpu_time;

  pthread_t id;
  void *(*start)(void *);
  void *value; /* the argument, and then the result */
  uintptr_t created_at;
  prim_Semaphore ended;
  struct gpx_thread *joining;

  gpx_pooling pooling;
  size_t stack_size, guard_size;

  gpx_once_claim *once_claims;
  gpx_slot slots[INLINE_SLOTS];
  gpx_slot *more_slots;
  uint32_t more_slot_count;
  char name[THREAD_NAME_SIZE];

  gpx_read_locks read_locks;
  watch_Memory watched;
  struct gpx_thread *entry, *stands_for; /* see watch/roster.c */
} gpx_thread;

/* All zero until the thread enrols, which this_thread sees to. */
extern THREAD_LOCAL gpx_thread gpx_record;

static inline gpx_thread *this_thread(void) { return (gpx_thread *)gpx_self(); }

static inline gpx_thread *thread_of_task(void *task) {
  return (gpx_thread *)((char *)task - offsetof(gpx_thread, task));
}

/* Static thread-local storage lies alike in every thread. These go from a record to a variable of
 * the same thread, to its thread pointer, and back. */
#define LOCAL_OF(thread, variable)                                                                 \
  ((__typeof__(&(variable)))((char *)(thread) + ((char *)&(variable) - (char *)&gpx_record)))

static inline char *pointer_of(const gpx_thread *thread) {
  return (char *)thread + (gpx_thread_pointer() - (char *)&gpx_record);
}

static inline gpx_thread *thread_at(char *pointer) {
  return (gpx_thread *)(pointer + ((char *)&gpx_record - gpx_thread_pointer()));
}

/* enrol.c */
extern gpx_thread *gpx_main_thread;
extern uint32_t gpx_process_id;
extern uint32_t gpx_last_thread_number;
uint32_t gpx_next_thread_number(void);
/* Enrols a kernel thread that we created, with the pooled record that brought its number. */
gpx_thread *gpx_enrol_created(gpx_thread *ticket);
/* Returns the record for an id. That of a kernel thread is all zero until the thread enrols. */
gpx_thread *gpx_thread_of(pthread_t id);
pthread_t gpx_id_of(const gpx_thread *thread);
/* Return the record only if it is of that kind, and otherwise NULL. */
gpx_thread *gpx_pooled_thread(pthread_t id);
gpx_thread *gpx_task_of(pthread_t id);
/* Returns the calling kernel thread's id. */
uint32_t gpx_kernel_thread_id(void);
void gpx_enrol_after_fork(gpx_thread *self);

/* scope.c */
extern bool gpx_system_scope;
extern bool gpx_scope_is_forced;
extern bool gpx_debugging;
/* Whether the main thread has become a task. Until then the library behaves as in system scope. */
extern bool gpx_has_tasks;
void gpx_choose_scope(void);
/* Moves to system scope, which is possible until the first task exists. */
void gpx_leave_process_scope(const char *reason);
/* Says why threads cannot be goroutines after all. */
void gpx_announce_obstacle(const char *reason);

/* scope_objects.c: returns whether the loaded objects need kernel threads, and writes why. */
bool gpx_needs_system_scope(char *reason, size_t size);
/* Pointers to gcc's nested functions need them. */
bool gpx_needs_executable_stacks(void);

/* pool.c */
/* Return a zeroed record, or NULL if there is no room. A ticket is a record alone. A task's is in a
 * thread block, and has a stack unless the size is zero. */
gpx_thread *gpx_take_ticket(void);
gpx_thread *gpx_take_task(size_t stack_size, size_t guard_size);
void gpx_release_record(gpx_thread *thread);
/* Gives back the memory of a stack, but for the top, which the program may still read. */
void gpx_trim_stack(gpx_thread *thread);
void gpx_reset_pools(void);
/* Walks every record, used or not, without holding up other threads. */
typedef struct {
  struct slab *slab;
  size_t index;
} gpx_record_cursor;
gpx_record_cursor gpx_all_records(void);
gpx_thread *gpx_next_record(gpx_record_cursor *cursor);
#define EACH_RECORD(thread)                                                                        \
  for (gpx_record_cursor cursor = gpx_all_records(); ((thread) = gpx_next_record(&cursor));)

/* exit.c */
_Noreturn void gpx_exit(void *result);
/* Runs the destructors of a pooled thread, and ends it. */
_Noreturn void gpx_finish(gpx_thread *self);
/* Ends a pooled thread without them. */
_Noreturn void gpx_end(gpx_thread *self);

/* start.c: the first frames of a kernel thread and of a task. */
extern bool gpx_main_has_returned;
void *gpx_call_start(gpx_thread *self);
void gpx_run_task(gpx_thread *self);

/* entry/pthread_create.c */
int gpx_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *),
               void *argument, uintptr_t site);

/* entry/pthread_join.c */
int gpx_join(pthread_t id, void **result, gpx_deadline deadline);
/* Hands a pooled thread that has stopped running to its joiner, or back to the pool. */
void gpx_announce_end(gpx_thread *thread);
/* Keeps pthread_detach from touching a kernel thread's memory once it may be freed. */
void gpx_note_ending(gpx_thread *self);
void gpx_reset_joins(void);

/* entry/pthread_key.c */
void gpx_run_destructors(gpx_thread *self);
int gpx_key_create(pthread_key_t *key, void (*destructor)(void *));
int gpx_key_set(pthread_key_t key, void *value);

/* entry/sleep.c: returns an error code. */
int gpx_sleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left);

/* park_host.c */
#define BUCKET_COUNT 65536
extern park_Bucket gpx_buckets[BUCKET_COUNT];

/* entry/sem_open.c */
void gpx_reset_named_semaphores(void);

/* entry/fork.c */
void gpx_watch_forks(void);

/* priority.c */
/* There is a sign of real-time threads. */
void gpx_note_priorities(void);
/* Follows a change of a thread's own priority, and raises it to its ceiling again. */
void gpx_priority_changed(gpx_thread *thread);

#pragma GCC visibility pop
