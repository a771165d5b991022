// What the search, the modelled host and the scenarios share.
#pragma once
#include "entry/mechanism.h"

enum { MAX_THREADS = 4, MAX_CALLS = 13, MAX_OBJECTS = 2, MAX_BUCKETS = 4, OBJECT_SIZE = 80 };

// How a step can go. A state in which no thread can PROCEED is at rest: the rest may never happen.
typedef enum {
  PROCEED,
  TIME_OUT,
  CANCEL,
  INTERRUPT,
  WAKE_FOR_NOTHING,
  CLOCK_JUMP,
  PICK_THREAD, // plus its number: a futex wakes that one
  OUTCOMES = PICK_THREAD + MAX_THREADS,
} Outcome;

typedef enum {
  RUNS,
  WANTS_BUCKET,
  READS_CLOCK,
  WAKES_ONE,
  SLEEPS,
  FINISHED,
} Condition;

typedef struct {
  union {
    park_Waiter waiter;
    request_Request request; // the entry point's, which starts with its waiter
  };
  prim_Caller caller;
  prim_RobustList robust;
  const void *subject; // the bucket's lock it wants, or the address it wakes or sleeps on
  gpx_once_claim *claims;
  struct _pthread_cleanup_buffer *cleanup;
  uint8_t error;       // its errno
  bool unabortable;    // its next waits neither time out nor are cancelled
  bool cancelled;      // it was cancelled during its last condition wait
  uint8_t guard_depth; // its gpx_guard.depth while it is stopped
  uint8_t condition;
  uint8_t exits;           // the outcomes that can end its sleep, as bits
  uint8_t role;            // the scenario's note of what it waits for
  bool in_call;            // its waiter exists
  bool holds_bucket;       // in which case its next operation on a bucket's lock releases it
  uint8_t scheduler_locks; // those that it holds, as bits
} Thread;

// The scenarios' own account, against which they check the primitives.
typedef struct {
  int8_t writers, readers;
  int8_t units;  // what has been posted or signalled and not taken
  int8_t users;  // calls that still need the first object
  int8_t rounds; // arrivals at a barrier, or runs of an initialiser
  int8_t posts;  // those that have returned
  int8_t taker;  // the number of the thread that last took a unit
  bool open;     // a broadcast has released everyone, or an initialiser has returned
  bool orphaned; // a mutex's owner has died
} Ledger;

typedef struct {
  dispatch_Ready ready;
  dispatch_Processor processors[2];
  dispatch_Task tasks[4];
  dispatch_lease first_lease;
  uint8_t ready_tasks, run_tasks; // as bits
} Scheduler;

// With the threads' stacks, this is the whole state.
typedef struct {
  _Alignas(8) char objects[MAX_OBJECTS][OBJECT_SIZE];
  park_Bucket buckets[MAX_BUCKETS];
  Scheduler scheduler;
  Ledger ledger;
  bool freed[MAX_OBJECTS];
  uint8_t jumps, signals; // used so far
  Thread threads[MAX_THREADS];
} World;

typedef struct {
  const char *name;
  void (*run)(void);
} Call;

typedef struct {
  const char *name;
  void (*prepare)(void);
  bool (*may_sleep)(const Thread *); // in a state at rest; NULL if none may
  void (*check_at_rest)(void);       // may be NULL
  const prim_Note *note;             // may be NULL
  Call calls[MAX_CALLS];
  void (*resume)(void); // may be NULL; else it replaces the model of resuming
} Scenario;

typedef struct {
  int kernel;      // threads are kernel threads, and every word waits in a futex
  int shared;      // the object is shared between processes
  int kind;        // a mutex's kind, a rwlock's policy, a semaphore's value or a barrier's count
  int jumps;       // how often the clock may pass the starvation limit
  int signals;     // how many futex waits may be interrupted or end for no reason
  int unabortable; // no wait times out or is cancelled
  int soon;        // deadlines are a moment away rather than an hour
  int urgent;      // the threads with a real-time priority, as bits
  int collide;     // all keys share one bucket
  int fine;        // plain reads and writes of shared memory are steps too
  int notes;       // notes for reports are kept, and their accesses are steps
} Options;

extern World world;
extern Thread *self;
extern Options options;
extern int thread_count;
extern int planted_bug; // which of planted_test.go's bugs is active, from 1
extern const Scenario *scenario;
extern const Scenario mutex_scenario, cond_scenario, semaphore_scenario, rwlock_scenario,
    barrier_scenario, once_scenario, lock_scenario, monitor_scenario, region_scenario,
    units_scenario, event_scenario, scheduler_scenario;

// main.c
int planned(const char *call); // how often the threads make it; NULL counts every call
void run_program(void);
void end_thread(void);

// search.c
void search(void);
Outcome step(const char *what, const void *site);
extern bool published; // this step has written something that another thread could act on
_Noreturn void fail(const char *fault);

#define SITE __builtin_return_address(0)
#define REQUIRE(truth, fault) ((truth) ? (void)0 : fail(fault))

// memory.c
void touch(const void *address);

// host.c
unsigned possible_outcomes(const Thread *thread);
park_Waiter *begin_wait(void);
void end_wait(void);

// entry_host.c
request_Request *begin_request(const request_Request *request);
void end_request(void);
void run_cleanup(void);

// Lets the other threads run while this one holds a lock.
static inline void linger(void) { step("holds the lock", NULL); }
