// The memory that the goposix command shares with a checked program. The two are installed
// together, so this is no public format. internal/check/explore/protocol.go mirrors it.
#pragma once

#include <stdint.h>

enum {
  PROTOCOL_VERSION = 3,
  MAX_THREADS = 1024,
  MAX_PROCESSES = 256,
  MAX_SECTION_FUNCTIONS = 16,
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
  DECIDE_WAITER,      // which waiter a signal wakes, counting from 1 in order of id
  DECIDE_FLUSH,       // which buffered store everyone now sees, counting from 1 in order of age
  DECIDE_REST,        // the thread stays in its remainder section for ever
} DecisionKind;

typedef struct {
  uint32_t thread, point, kind, value; // a point counts the thread's own steps
} Decision;

typedef enum { MEMORY_PSO, MEMORY_TSO, MEMORY_SC } MemoryModel;

typedef struct {
  uint32_t start, end;
} Function;

// The requirements of a critical section.
enum { JUDGE_EXCLUSION = 1, JUDGE_PROGRESS = 2, JUDGE_WAITING = 4 };

typedef struct {
  uint32_t entry_count, exit_count; // no entries, if there is no critical section to judge
  uint32_t judged;
  uint32_t max_overtakes, fixed_limit; // unless fixed, it grows to twice the competing threads
  uint32_t unused;
  Function entries[MAX_SECTION_FUNCTIONS], exits[MAX_SECTION_FUNCTIONS];
} Sections;

typedef enum { UNGUIDED, GUIDE_TRACES, GUIDE_STATES } Guidance;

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
  uint32_t forks;      // the program can; the same in all plans for one server
  uint32_t unseen_writes; // some of its code writes memory without a hook
  uint32_t guidance;
  uint32_t decision_count;
  Sections sections;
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
  ENDED_LIVELOCK,
  ENDED_NO_EXCLUSION,
  ENDED_NO_PROGRESS,
  ENDED_STARVATION,
  ENDED_ABANDONED, // it has nothing more to say about the requirements that are judged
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
  NOTE_INPUT_MISMATCH = 512,   // scanf met text that does not fit its format
  NOTE_LOOPS_ALONE = 1024,     // it was cut off when all other threads had ended
  NOTE_LEFT_THREADS = 2048,    // main ended the program while joinable threads had work
  NOTE_OVERLAPPED = 4096,      // two threads were in the critical section at once
  NOTE_UNSYNCHRONISED = 8192,  // a thread may have learnt of another's steps without synchronising
  NOTE_SPINS = 16384,          // the failure has threads that loop, besides any that are blocked
  NOTE_KILLED_THREADS = 32768, // a process ended, and its threads with it, while others went on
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
  uint32_t processes, competitors, overtakes; // the most entries that one waiter saw
  uint32_t unused;
  char message[512];
  char failed_open[256], unset_variable[64]; // the latest, before a second thread started
  Decision decisions[MAX_DECISIONS];         // in the order taken
  uint8_t process_of[MAX_THREADS];
} Outcome;

typedef enum {
  EVENT_READ,
  EVENT_WRITE,
  EVENT_UPDATE, // other is the old value
  EVENT_FREE,
  EVENT_ALLOCATE,
  EVENT_INITIALISE,
  EVENT_USE, // the start of any call on a synchronisation object; other is where it was made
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
  EVENT_FORK, // value is the new process's thread, as for the next two
  EVENT_REAP,
  EVENT_KILL, // other is the signal
  EVENT_ASK,  // other is the entry function, as for the next one
  EVENT_ENTER,
  EVENT_LEAVE,
  EVENT_REST,
  EVENT_FAILURE,

  // After the end come facts, which repeat what may have left the ring.
  FACT_RACE,   // the earlier access: value is its event's number, and other its kind
  FACT_THREAD, // a live one, at its creation: other is its function
  FACT_WAIT,   // at a barrier, value is the arrivals and other the count
  FACT_HOLDER,
  FACT_LAST_USE, // a semaphore's last taker, or a lost signal
  FACT_POLL,     // what a loop waits for: other is the number of the last event that did any work
  FACT_SECTION,  // an ask or an entry that fails a requirement: value is its event's number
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
  OBJECT_PROCESS,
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
  FLAG_OWN_COPY = 1024, // another process has used its own copy of the object
  FLAG_AT_FORK = 2048,  // the holder is a thread of the parent
  FLAG_RESTS = 4096,
};

typedef enum { REGION_NONE, REGION_STATIC, REGION_HEAP, REGION_STACK, REGION_NAMED } Region;

typedef struct {
  uint64_t address;
  uint64_t base; // the block's start, or the frame pointer
  uint32_t region;
  uint32_t owner;           // the thread whose stack it is
  uint32_t origin;          // code that allocated the block or owns the frame
  uint32_t size;            // of a block, or the most that fits
  uint32_t process, unused; // whose private memory it is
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

// See guide.c.
enum { MAX_MOVES = 4096, MAX_TOUCHES = 1 << 15, MAX_GUIDED_THREADS = 32, STEP_KEYS = 1 << 16 };

typedef enum { TOUCH_READ, TOUCH_WRITE, TOUCH_ACQUIRE, TOUCH_RELEASE } TouchMode;
enum { FOR_WRITING = 1, FOR_READING = 2 };

// A move's use of memory, or of a token that stands for something else that threads share.
typedef struct {
  uint64_t start;
  uint32_t size;
  uint8_t mode;
  uint8_t available; // for what the object could have been acquired just before
  uint8_t need;      // for what this acquires it
  uint8_t thread;    // only of a sleeper's touch
} Touch;

enum {
  MOVE_CHOICE = 1,     // no turn, but a choice within the last one
  MOVE_HASHED = 2,     // it has the state before it
  MOVE_UNMADE = 4,     // the run went its usual way from here
  MOVE_REPEATABLE = 8, // a synchronising call or an atomic operation, as loops that wait have
  MOVE_ENDS_OTHERS = 16,
};

typedef struct {
  uint64_t options; // a bit for each thread, and above those for each buffered store
  uint64_t state[2];
  Touch awaits;     // the thread's next step, if that must acquire something
  uint32_t enables; // the threads that it starts or wakes
  uint32_t first_touch;
  uint16_t key; // of its place in the code
  uint8_t chosen, flags;
  uint32_t unused;
} Move;

typedef struct {
  // From the command.
  uint32_t prefix_length, states_wanted;
  uint32_t strict; // what each thread has synchronised with is part of a state
  uint32_t sleepers, sleeper_touch_count; // the threads not to run, until a move conflicts
  uint32_t unused;
  uint8_t prefix[MAX_MOVES];
  uint8_t visible[STEP_KEYS]; // the steps that others could notice
  Touch sleeper_touches[MAX_TOUCHES];
  // From the run.
  uint32_t move_count, touch_count;
  uint32_t stalled, too_long;
  char unmodelled[128]; // what the run did that no proof covers
  Move moves[MAX_MOVES];
  Touch touches[MAX_TOUCHES];
} Guide;

typedef struct {
  uint32_t version, size; // filled in by the program, for the command to compare
  Plan plan;
  Outcome outcome;
  Event events[MAX_EVENTS]; // a ring
  Clues clues;
  Guide guide;
} Shared;
