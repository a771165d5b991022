// The memory that the goposix command shares with a checked program. The two are installed
// together, so this is no public format. internal/check/explore/protocol.go mirrors it.
#pragma once

#include <stdint.h>

enum {
  PROTOCOL_VERSION = 2,
  MAX_THREADS = 1024,
  MAX_DECISIONS = 4096,
  MAX_EVENTS = 1 << 16,
  EVENT_FRAMES = 16,
};

// The descriptors that the program inherits. A traced run writes both of its streams to OUTPUT_FD.
enum { SHARED_FD = 3, COMMAND_FD, REPLY_FD, OUTPUT_FD };

// A schedule is the list of its departures from the usual order; see scheduler.c.
typedef enum {
  DECIDE_SWITCH,      // the thread that runs next
  DECIDE_RANK,        // the waiter's place in its queue
  DECIDE_SPURIOUS,    // a wait or a weak compare-and-swap ends for no reason
  DECIDE_DELAY_STORE, // the steps for which a store stays in its buffer
} DecisionKind;

typedef struct {
  uint32_t thread, point, kind, value; // a point counts the thread's own steps
} Decision;

typedef enum { MEMORY_PSO, MEMORY_TSO, MEMORY_SC } MemoryModel;

typedef struct {
  uint64_t seed;
  uint32_t explore;        // draw decisions from the seed, instead of following those given
  uint32_t plain;          // while exploring, only switch threads
  uint32_t expected_steps; // the length of a typical run
  uint32_t step_limit;
  uint32_t races;
  uint32_t memory;
  uint32_t trace;      // record events and output
  uint32_t reuse;      // reset the process for the next run; the same in all plans for one server
  uint32_t lone_limit; // the most work in a row for the last live thread, or zero for any
  uint32_t legacy;     // follow a schedule from release 0.1.0: leave out the later steps and checks
  uint32_t unused;
  uint32_t decision_count;
  Decision decisions[MAX_DECISIONS]; // by thread, then by point
} Plan;

typedef enum {
  ENDED_EXIT,
  ENDED_CUT_OFF,
  ENDED_ASSERTION,
  ENDED_CRASH,
  ENDED_DEADLOCK,
  ENDED_RACE,
  ENDED_MISUSE,
  ENDED_UNSUPPORTED,
} Ending;

enum {
  NOTE_READ_INPUT = 1,
  NOTE_WROTE_FILE = 2,
  NOTE_FOREIGN_UNLOCK = 4,
  NOTE_OUTSIDER_COULD_WAKE = 8, // a deadlock that a signal or another process might end
  NOTE_OTHERS_GO_ON = 16,       // a deadlock of only some threads
  NOTE_TOO_MANY_THREADS = 32,
  NOTE_HANDLES_SIGNALS = 64,
  NOTE_NEEDS_PROCESS = 128, // its process cannot be reset for the next run
  NOTE_INPUT_ENDED = 256,
  NOTE_INPUT_MISMATCH = 512, // scanf met text that does not fit its format
  NOTE_LOOPS_ALONE = 1024,   // it was cut off when all other threads had ended
  NOTE_LEFT_THREADS = 2048,  // main ended the program while joinable threads had work
};

typedef struct {
  uint64_t identity;      // tells one failure from another of the same ending
  uint64_t work;          // a repeatable estimate of the run's cost, in steps
  uint64_t library_work;  // more of the same, inside libc, which never cuts a run off
  int64_t processor_time; // in nanoseconds
  uint64_t event_count;
  uint32_t ending;
  uint32_t status; // the exit status or the signal
  uint32_t notes;
  uint32_t steps, switches, threads;
  uint32_t process, running_task; // the kernel's numbers for the run and the thread with the turn
  uint32_t decision_count;
  uint32_t reported;  // the run itself filled in its ending
  uint32_t lone_work; // the most in a row by the last live thread, leaving out an endless loop
  uint32_t open_error;
  char message[512];
  char failed_open[256], unset_variable[64]; // the latest, before a second thread started
  Decision decisions[MAX_DECISIONS];         // in the order taken
} Outcome;

typedef enum {
  EVENT_READ,
  EVENT_WRITE,
  EVENT_UPDATE, // other is the old value
  EVENT_FREE,
  EVENT_INITIALISE,
  EVENT_USE, // the start of any call on a synchronisation object
  EVENT_FENCE,
  EVENT_STORE_VISIBLE,
  EVENT_CREATE, // value is the thread and other its function
  EVENT_END,
  EVENT_JOIN,
  EVENT_CANCEL,
  EVENT_EXIT,
  EVENT_LOCK,
  EVENT_UNLOCK,
  EVENT_TAKE, // value is what the semaphore has left, and other what it began with
  EVENT_POST,
  EVENT_SIGNAL, // value is how many it woke
  EVENT_BLOCK,  // on a thread, value is its number
  EVENT_REQUEUE,
  EVENT_READY,
  EVENT_WAKE,
  EVENT_REFUSED, // value is the error
  EVENT_SLEEP,   // value is in nanoseconds
  EVENT_CALL,
  EVENT_FAILURE,

  // After the end come facts, which repeat what may have left the ring.
  FACT_RACE,   // the earlier access: value is its event's number, and other its kind
  FACT_THREAD, // a live one, at its creation: other is its function
  FACT_WAIT,   // at a barrier, value is the arrivals and other the count
  FACT_HOLDER,
  FACT_LAST_USE, // a semaphore's last taker, or a lost signal
} EventKind;

typedef enum {
  OBJECT_NONE,
  OBJECT_MUTEX,
  OBJECT_RWLOCK,
  OBJECT_SPIN_LOCK,
  OBJECT_SEMAPHORE,
  OBJECT_CONDITION,
  OBJECT_BARRIER,
  OBJECT_ONCE,
  OBJECT_THREAD,
  OBJECT_MONITOR,
  OBJECT_REGION,
  OBJECT_EVENT,
  OBJECT_FUTEX,
  OBJECT_DESCRIPTOR,
} ObjectKind;

enum {
  FLAG_ATOMIC = 1,
  FLAG_DELAYED = 2, // the store stays in its buffer
  FLAG_STALE = 4,   // another thread's buffer has a newer value
  FLAG_SPURIOUS = 8,
  FLAG_EARLY = 16,   // time ran out while another thread could have run
  FLAG_FOREIGN = 32, // another thread locked it
  FLAG_NO_VALUE = 64,
  FLAG_READING = 128,
  FLAG_TIMED = 256,
  FLAG_BROADCAST = 512,
};

typedef enum { REGION_NONE, REGION_STATIC, REGION_HEAP, REGION_STACK, REGION_NAMED } Region;

typedef struct {
  uint64_t address;
  uint64_t base; // the block's start, or the frame pointer
  uint32_t region;
  uint32_t owner;  // the thread whose stack it is
  uint32_t origin; // code that allocated the block or owns the frame
  uint32_t size;   // of a block, or the most that fits
} Place;

// The program is not position-independent, so its code addresses fit 32 bits.
typedef struct {
  uint32_t kind, thread, object, flags;
  uint64_t size, value, other;
  Place place;
  Place pointee;                 // of the value, if it is a pointer
  uint32_t frames[EVENT_FRAMES]; // return addresses, innermost first
  char call[32];
} Event;

// See clues.c.
enum { MAX_POINTERS = 1 << 15, MAX_NAMES = 1 << 10, MAX_EARLIER_EVENTS = 1 << 15 };

typedef struct {
  Place slot, target;
} Pointer;

typedef struct {
  uint64_t address;
  char name[256];
} SemaphoreName;

typedef struct {
  uint64_t number; // from 1
  Event event;
} EarlierEvent;

typedef struct {
  uint64_t pointer_count, name_count;
  uint64_t seen[MAX_POINTERS];
  Pointer pointers[MAX_POINTERS];           // a ring
  SemaphoreName names[MAX_NAMES];           // a ring
  EarlierEvent earlier[MAX_EARLIER_EVENTS]; // a hash table
} Clues;

typedef struct {
  uint32_t version, size; // filled in by the program, for the command to compare
  Plan plan;
  Outcome outcome;
  Event events[MAX_EVENTS]; // a ring
  Clues clues;
} Shared;
