/* The library's record of a thread, which lies in the thread's own thread-local storage.
 *
 * A task is a thread that we run: a stack and a libc thread block, which move between kernel
 * threads. Both come from a pool and are never unmapped. gobridge/internal/mode says what may carry
 * a thread, and how that changes. */
#pragma once
#include "system/libc.h"
#include "system/machine.h"
#include "system/notes.h"

#pragma GCC visibility push(hidden)

typedef struct gpx_kthread gpx_kthread;
typedef struct gpx_thread gpx_thread;
typedef signals_Signal gpx_signal;

/* A task's presence: whether it runs on its own stack, and so can be kicked. */
enum { ABSENT, PRESENT, PINNED /* it must take the signal lock before it leaves */ };
/* Why a task has left its kernel thread. */
enum { FOR_GO, FOR_OWN_KTHREAD, FOR_CARRIER, FOR_GOOD };

/* Owned by task/task.c. */
typedef struct {
  void *stack_pointer;      /* of a task that is not running; switch_*.S has the frame there */
  gpx_kthread *kthread;     /* where a task runs, or last ran */
  gpx_kthread *own_kthread; /* guarded by the signal lock */
  request_Request *message; /* what it last asked of Go */
  uint32_t presence, departure;
} gpx_run_state;

/* Enough to start a backtrace. share/goposix/gdb.py reads these, and the records. */
typedef struct {
  uintptr_t pc, sp, fp;
} gpx_registers;

/* Owned by task/block.c. */
typedef struct {
  request_Request *request; /* what it waits for, or NULL */
  gpx_registers registers;
  uint32_t count;       /* how many waits it has begun */
  uint16_t depth_in_go; /* more than one if a handler waits inside a wait */
  bool is_in_place;     /* it does not leave its kernel thread */
  bool cancel_requested;
  spin_Record spinning;
} gpx_wait_state;

/* Owned by signal/. */
typedef struct {
  uint64_t mask;        /* as the program set it; certain only while the thread is routed */
  uint64_t kernel_mask; /* the same, or all signals while one is held */
  bool cancel_due;      /* libc's handler for cancellation must run */
  bool cancel_blocked;  /* by the mask of the handler that runs */
  bool is_in_call;      /* such as sigsuspend, which has mask_in_call */
  uint8_t handlers_run; /* since it was interrupted in a wait */
  uint8_t narrowings;
  signals_Queue queue;
  gpx_signal held;         /* taken from the kernel, and not yet handled; Number is 0 if none */
  uint64_t mask_when_held; /* what the kernel would have restored after its handler */
  uint64_t mask_in_call;
  uint64_t sent_to_kthread; /* in place of a kick */
} gpx_signal_state;

/* A pooled record's join_state. */
enum { JOINABLE = 0, JOINING = 1, DETACHED = 2, FREE = 3, JOIN_STATES = 3, ENDED = 4 };

/* Owned by those that create, end and join threads. */
typedef struct {
  pthread_t id;
  void *(*start)(void *);
  void *value; /* the argument, and then the result */
  uintptr_t created_at;
  prim_Semaphore ended;
  gpx_thread *joining;
  uint32_t join_state;
  bool exiting; /* it has called pthread_exit, perhaps in a handler that interrupted a wait */
  bool ran_destructors; /* of a thread of libc's */
} gpx_lifetime;

/* Owned by pool.c. It outlives a thread in its record. */
typedef struct {
  struct gpx_pool *pool;
  gpx_thread *next_free;
  char *low, *top;         /* of the frames; a pool's stack has the thread block above them */
  size_t size, guard_size; /* as pthread_getattr_np reports them */
  enum { BLOCK_BLANK, BLOCK_LISTED, BLOCK_IN_USE } block;
  bool is_untrimmed;
} gpx_stack;

/* Owned by task/pthread_key.c. A value counts only while its edition is the key's. A collector
 * finds as many in the thread's block as on glibc. */
typedef struct {
  uintptr_t edition;
  void *value;
} gpx_slot;
#define INLINE_SLOTS 32
typedef struct {
  gpx_slot first[INLINE_SLOTS], *more;
  uint32_t more_count;
  bool any_is_set; /* may be true although none is */
} gpx_keys;

/* Owned by cpu_time.c. */
typedef struct {
  bool is_read;
  int64_t cpu_time, last_cpu_time;
} gpx_cpu_clock;

/* Owned by watch/roster.c. */
typedef struct {
  gpx_read_locks read_locks;
  watch_Memory watched;
  gpx_thread *entry, *stands_for;
} gpx_roster_state;

/* Owned by watch/observer.c. */
typedef struct {
  recording_Thread *record;
  size_t stack_size; /* of a thread of libc's */
  bool is_left_out;  /* it gets no record if it has none */
} gpx_observed_state;

struct gpx_thread {
  prim_Caller caller; /* Number is 1 for the main thread */
  dispatch_Task task;
  uint32_t mode;
  uint32_t kernel_id;  /* of one that is bound or has asked; see gpx_kernel_thread_id */
  uint8_t bind_reason; /* snapshot_Unbound, or why it keeps to one kernel thread */
  uint8_t ceiling;     /* the highest of the mutexes that it holds */
  gpx_run_state run;
  gpx_wait_state wait;
  gpx_cpu_clock clock;
  gpx_signal_state signals;
  gpx_lifetime life;
  gpx_stack stack;
  gpx_once_claim *once_claims;
  char name[16];
  gpx_roster_state roster;
  gpx_observed_state observed;
  gpx_keys keys;
};

static inline uint32_t mode_of(const gpx_thread *thread) {
  return __atomic_load_n(&thread->mode, __ATOMIC_ACQUIRE);
}
static inline bool is_routed(const gpx_thread *it) { return mode_Mode_IsRouted(mode_of(it)); }
static inline bool is_task(const gpx_thread *it) { return mode_Mode_IsTask(mode_of(it)); }
static inline bool is_pooled(const gpx_thread *it) { return mode_Mode_IsPooled(mode_of(it)); }
static inline bool has_ended(const gpx_thread *it) { return mode_of(it) == mode_Ended; }
static inline bool is_no_thread(const gpx_thread *it) { return mode_of(it) == mode_NoThread; }

/* Whether the threads that it starts must inherit from its kernel thread. */
static inline bool passes_binding_on(const gpx_thread *thread) {
  return RELAXED(thread->bind_reason) >= snapshot_BoundBySchedule;
}

/* All zero until the thread enrols, which this_thread sees to. */
extern THREAD_LOCAL gpx_thread gpx_record;

static inline gpx_thread *this_thread(void) { return (gpx_thread *)gpx_self(); }

static inline gpx_thread *thread_of_task(void *task) {
  return (gpx_thread *)((char *)task - offsetof(gpx_thread, task));
}

/* The address passes through a register. gcc would otherwise fold it into a subtraction, which the
 * linker cannot relax and binutils 2.44 refuses. */
static inline ptrdiff_t offset_in_block(const void *own_local) {
  __asm__("" : "+r"(own_local));
  return (const char *)own_local - gpx_thread_pointer();
}

/* Static thread-local storage lies alike in every thread. These go from a record to its thread
 * pointer and back, and to a variable of the same thread. */
static inline char *pointer_of(const gpx_thread *thread) {
  return (char *)thread - offset_in_block(&gpx_record);
}

static inline gpx_thread *thread_at(char *pointer) {
  return (gpx_thread *)(pointer + offset_in_block(&gpx_record));
}

#define LOCAL_OF(thread, variable)                                                                 \
  ((__typeof__(&(variable)))(pointer_of(thread) + offset_in_block(&(variable))))

/* records.c */
extern gpx_thread *gpx_main_thread;
extern bool gpx_main_has_returned;
extern uint32_t gpx_process_id, gpx_last_thread_number;
extern dispatch_Ready gpx_ready;
void gpx_set_mode(gpx_thread *thread, uint32_t mode);
uint32_t gpx_next_thread_number(void);
/* Returns the calling kernel thread's id. */
uint32_t gpx_kernel_thread_id(void);
/* Returns the record for an id. That of a kernel thread is all zero until the thread enrols. */
gpx_thread *gpx_thread_of(pthread_t id);
pthread_t gpx_id_of(const gpx_thread *thread);
/* Return the record only if it is of that kind, and otherwise NULL. */
gpx_thread *gpx_pooled_thread(pthread_t id);
gpx_thread *gpx_task_of(pthread_t id);
/* Returns the task that has or pretends to have a kernel id, or NULL. Zero is the caller. */
gpx_thread *gpx_task_with_id(pid_t id);
/* False in a child of vfork, which shares our memory. */
static inline bool is_own_process(void) { return KERNEL(SYS_getpid) == gpx_process_id; }

/* scope.c */
extern bool gpx_system_scope, gpx_scope_is_forced, gpx_debugging;
/* Whether the main thread has become a task. Until then the library behaves as in system scope. */
extern bool gpx_has_tasks;
void gpx_choose_scope(void);
/* Moves to system scope, which is possible until the first task exists. */
void gpx_leave_process_scope(const char *reason);
/* Says why threads cannot be goroutines after all. */
void gpx_announce_obstacle(const char *reason);

/* scope_objects.c */
/* Returns whether the loaded objects need kernel threads, and writes why. With an address, it looks
 * only at the object there, and only if there has been a dlopen. */
bool gpx_needs_system_scope(uintptr_t address, char *reason, size_t size);
extern bool gpx_program_reads_clocks;
/* Where Python's interpreter is loaded; see binding/syscall.c. */
extern uintptr_t gpx_python_start, gpx_python_end;

/* pool.c */
/* Return a zeroed record, or NULL if there is no room. A stub is a record alone. A task's is in a
 * thread block, and has a stack unless the size is zero. */
gpx_thread *gpx_take_stub(void);
gpx_thread *gpx_take_task(size_t stack_size, size_t guard_size);
void gpx_release_record(gpx_thread *thread);
/* Gives back the memory of an ended thread's stack, but for the top, which may still be read. */
void gpx_trim_stack(gpx_thread *thread);
/* Pointers to gcc's nested functions need this. */
void gpx_make_stacks_executable(void);
void gpx_reset_pools(void);
/* Walks every record, used or not, without holding up other threads. */
typedef struct {
  struct arena *arena;
  size_t index;
} gpx_record_cursor;
gpx_record_cursor gpx_all_records(void);
gpx_thread *gpx_next_record(gpx_record_cursor *cursor);
#define EACH_RECORD(thread)                                                                        \
  for (gpx_record_cursor cursor = gpx_all_records(); ((thread) = gpx_next_record(&cursor));)

#pragma GCC visibility pop
