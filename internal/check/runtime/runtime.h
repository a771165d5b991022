// The runtime of `goposix check`. It stands in for libgoposix and for ThreadSanitizer's library.
//
// Only the thread that has the turn runs, so nothing here needs a lock.
#pragma once

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>

#include "entry/host.h"
#include "protocol.h"

#pragma GCC visibility push(hidden)

#define NEVER INT64_MAX
#define SECOND INT64_C(1000000000)

// Makes LIBC(name) the function that ours hides. server.c finds them all before the first run.
typedef struct {
  const char *name;
  void **function;
} Hidden;
#define HIDES_SYMBOL(name, symbol)                                                                 \
  static __typeof__(name) *hidden_##name;                                                          \
  __attribute__((used, section("hidden_functions"), aligned(16))) static Hidden entry_##name = {   \
      symbol, (void **)&hidden_##name}
#define HIDES(name) HIDES_SYMBOL(name, #name)
#define LIBC(name) (hidden_##name ? hidden_##name : (find_hidden_functions(), hidden_##name))

// Exports a function of the same file under a second name.
#define ALIAS(alias, name)                                                                         \
  __asm__(".globl " #alias "\n.type " #alias ", %function\n.set " #alias ", " #name)

// Declares core_NAME, the library's own entry point. tools/mk/check.mk looks for these lines, and
// renames the function when it compiles csrc.
#define WRAPS(name) extern __typeof__(name) core_##name

// A vector clock: for each thread, the last of its epochs that is known to have happened.
typedef struct {
  uint32_t *epochs;
  uint32_t length;
} Clock;

typedef struct {
  uintptr_t return_address, pointer;
  uint64_t path;   // a hash of the calls that lead here
  bool has_record; // the return address lies at the frame pointer
} Frame;

typedef struct {
  uintptr_t site;
  const void *address;
  uint64_t value;
} Observation;

// The program's return addresses, innermost first. Filled in only while tracing.
typedef struct {
  uint32_t frames[EVENT_FRAMES];
} Calls;

typedef struct {
  ObjectKind kind;
  const void *object;
  bool reading;
} Wait;

typedef enum {
  RUNNABLE,
  BLOCKED,
  IDLE, // for ever, and by design, as in pause()
  FINISHED,
} ThreadState;

typedef struct {
  uint64_t a, b;
} Digest;

enum { KEPT_REGISTERS = 18 }; // the most that a call preserves, on any machine

// Where a thread has stopped, in enough detail to tell whether it has been there before.
typedef struct {
  uint64_t registers[KEPT_REGISTERS];
  uintptr_t stack; // the program's part begins here
  uint64_t route;  // through the runtime
  Digest arrival;  // the run so far, which stands for the arguments of a call that is not described
  uint32_t point;
  int error_number;
} Stop;

typedef enum { IN_REMAINDER, ASKING, INSIDE, LEAVING } Section;

typedef struct Process Process;

enum { MAX_FRAMES = 64, MAX_OBSERVATIONS = 16 };

typedef struct Thread {
  uint32_t id;
  Process *process;
  ThreadState state;
  uint32_t point;
  uint32_t next_decision;
  uint32_t waiting_since; // the step at which it last ran or woke
  int64_t deadline;
  bool yielding, woke_early;

  // The call or access that it is at.
  const char *call;
  uintptr_t caller;
  const void *target;
  bool writes;
  Wait wait;
  request_Request *request;
  Calls waits_at;
  Wait wanted;      // what its next step must acquire, while the run is guided
  const void *lent; // the mutex of its condition wait
  bool described;   // arguments stands for all that its call was given
  uint64_t arguments;
  Stop stop;
  uintptr_t frames_top; // zero outside its function
  uint64_t balance;     // a sum over the locks that it holds
  uint64_t credit;      // likewise, over the units that it has posted, less those it has taken

  // Its place in one of the runtime's own queues.
  uintptr_t queue;
  uint32_t ticket;
  int32_t rank;

  Section section;
  struct Contender *contender;
  bool rests;

  uint64_t priority;
  bool may_time_out; // its deadline may come while others could run

  Observation observations[MAX_OBSERVATIONS];
  uint32_t observation_count, repeats, repeats_allowed;
  bool spinning;
  uint32_t clock_reads, locks_held;

  Clock clock;
  Clock fenced;   // its clock at its last release fence
  Clock observed; // what its next acquire fence gains

  prim_Caller identity;
  prim_RobustList robust;
  gpx_once_claim *claims;

  sigset_t signal_mask;
  char name[16];
  void *(*start)(void *);
  void *argument, *result;
  Calls created_at;
  uintptr_t stack_low, stack_high;
  struct Thread *joiner;
  bool started, detached, joined, exiting, ends_process;
  uint32_t ignoring; // the depth of annotations that turn the race check off
  bool cancelled, cancel_disabled, cancel_at_once;
  uint32_t destructor_rounds;

  uint32_t depth;
  uint32_t last_depth; // with the site, where it ended
  uintptr_t last_site;
  Frame frames[MAX_FRAMES];
} Thread;

// The calling thread. It is null before the run starts, when calls pass through unobserved.
extern THREAD_LOCAL Thread *self;

// Makes a call of one of our functions count as the program's own. That function must begin with
// one of the macros below, and no argument may call another.
extern uintptr_t forwarded_site;
#define FORWARD(call) (forwarded_site = self ? CALL_SITE : 0, call)
#define TAKE_SITE() take_site(CALL_SITE)
static inline uintptr_t take_site(uintptr_t own) {
  uintptr_t site = forwarded_site ? forwarded_site : own;
  forwarded_site = 0;
  return site;
}

// Begins every function that the program calls.
#define ENTER() enter(__func__, TAKE_SITE())
static inline bool enter(const char *call, uintptr_t caller) {
  if (!self) return false;
  self->call = call;
  self->caller = caller;
  self->described = false;
  return true;
}

// Follows ENTER, with a hash of every argument.
static inline void describe(uint64_t arguments) {
  self->arguments = arguments;
  self->described = true;
}

// Begins a function of libc that works on the program's memory. Calls from libraries, this one
// among them, pass through.
#define STEP(target, writes) (enter_own(__func__, TAKE_SITE()) && (step(target, writes), true))

// The same, for a call that is no step in a legacy schedule.
#define NEW_STEP(target, writes) (!plan->legacy && STEP(target, writes))

// The body of a function that passes the arguments after its format on, as rest.
#define WITH_REST(call)                                                                            \
  va_list rest;                                                                                    \
  va_start(rest, format);                                                                          \
  int result = call;                                                                               \
  va_end(rest);                                                                                    \
  return result

// Goes before the call of a thread's function, so that our frames never land on that function's
// after it has returned. Programs use such dead locals, and on libc they mostly get away with it.
#define LEAVE_STACK_GAP() (self->frames_top = (uintptr_t)__builtin_alloca(1 << 15))

static inline bool on_stack_of(const Thread *thread, const void *address) {
  return (uintptr_t)address - thread->stack_low < thread->stack_high - thread->stack_low;
}

static inline uint32_t known_depth(const Thread *thread) {
  return thread->depth < MAX_FRAMES ? thread->depth : MAX_FRAMES;
}

static inline uint64_t mix(uint64_t bits) {
  bits = (bits ^ bits >> 32) * 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9;
  return bits ^ bits >> 32;
}

typedef struct {
  uintptr_t start, end;
} Extent;

// layout.c
extern uintptr_t program_start, program_size, constants_size; // its constants come first
extern Extent program_data, runtime_extent;
extern Extent program_constants; // what the loader has made read-only
extern Extent program_locals;    // its thread-local variables, from the thread pointer
static inline bool in_program(uintptr_t address) { return address - program_start < program_size; }
static inline bool enter_own(const char *call, uintptr_t caller) {
  return in_program(caller) && enter(call, caller);
}
enum { MAX_MAPPINGS = 256 };
void measure_objects(void);
int list_mappings(Extent found[MAX_MAPPINGS], uintptr_t stack_top);

// imports.c
extern bool imports_are_watched;
void watch_imports(void);
void note_foreign_calls(void);

// server.c
enum { OUTPUT_BUFFER_SIZE = 8192 };
extern Shared *shared_memory;
extern Plan *plan;
extern Outcome *outcome;
extern Event *events;
extern bool under_debugger;
extern char output_buffer[OUTPUT_BUFFER_SIZE];
void find_hidden_functions(void);
long kernel_call(long number, long a, long b, long c);
_Noreturn void exit_process(int status);
_Noreturn void leave_run(int status);

// fibers.c
typedef struct {
  Thread *thread;
  pthread_t handle;
  uint32_t task; // its kernel thread
  uint32_t turn; // a futex
  uintptr_t stack_low, stack_high;
  uintptr_t stack_in_use;  // from here up, before its thread starts
  uintptr_t stack_pointer; // or a little below, since it last ran
  void *thread_pointer;
  uint64_t float_control;
  jmp_buf resume;
} Fiber;
extern Fiber *fibers[MAX_THREADS]; // by thread id
bool on_kernel_threads(void);
void prepare_fibers(void);
void adopt_first_fiber(void);
Fiber *make_fiber(uint32_t id, size_t stack_size);
void start_fiber(Fiber *, Thread *);
_Noreturn void jump_to_fiber(const Fiber *, jmp_buf);
Fiber *copy_fiber(const Fiber *, Thread *);
void switch_fibers(Fiber *from, Fiber *to);

// reset.c
bool take_snapshot(void *stack_top, uint32_t threads_expected);
void note_cost_of_reset(void);
bool reset(void);

// scheduler.c
extern Thread *threads[MAX_THREADS]; // by id
extern Thread *live[MAX_THREADS];    // those not finished, in order of id
extern uint32_t live_count;
extern int64_t now;
Thread *add_thread(void);
void step(const void *target, bool writes);
void yield_turn(void);
void block_until(int64_t deadline);
void wake(Thread *);
bool has_distant_deadline(const Thread *);
void drop_finished(void);
void retire(void);
void idle(void);
uint32_t decide_among(DecisionKind, uint32_t count);
static inline uint32_t decide(DecisionKind kind) { return decide_among(kind, 1); }
void note_decision(DecisionKind, uint32_t value);
static inline bool sleeps(const Thread *thread) {
  return thread->state == BLOCKED && thread->deadline != NEVER && !thread->wait.kind;
}
static inline bool waits_for_ever(const Thread *thread) {
  return thread->state == BLOCKED && thread->deadline == NEVER;
}
void count_work(uint64_t steps);
void end_lone_work(void);

// spin.c
extern uint32_t blocks_since_step;
void observe(const void *address, uint64_t value);
void announce_change(const void *address);
void stop_spinning(Thread *);
void forget_observations(void);
bool is_polling(void);
bool surely_spins(const Thread *);
void catch_empty_loops(void);
void watch_for_empty_loops(void);

// strategy.c
void start_strategy(void);
void strategy_add(Thread *);
void strategy_sleep(Thread *);
Thread *strategy_pick(Thread *usual);
uint32_t strategy_value(DecisionKind);

// alternation.c
void start_alternation(uint64_t random);
Thread *alternate(Thread *usual, uint64_t site, uint32_t patience);

// starvation.c
void start_starvation(uint64_t random);
Thread *starve(Thread *usual, uint64_t random);

// processes.c
enum { FIRST_PROCESS_ID = 4242, BUCKETS = 64 };
struct Process {
  uint32_t number;
  Thread *first;
  Process *forker, *parent; // an orphan has no parent
  bool ended, reaped;
  int status; // as wait gives it
  struct Image *image;
  struct Descriptors *descriptors;
  struct ForkHandler *handlers;
  park_Bucket buckets[BUCKETS];
};
extern Process *current_process, *processes[MAX_PROCESSES];
void start_first_process(Thread *);
uint32_t threads_in(const Process *);
_Noreturn void end_own_process(int status);
int kill_processes(pid_t, int signal);

// images.c
void prepare_images(void *stack_top);
void copy_image(Process *child, Thread *);
_Noreturn void enter_image(Fiber *);
const void *view(const Process *, const volatile void *address);
void note_private_mapping(void *address, size_t size);
void forget_private_mapping(void *address, size_t size);
enum { MAX_PRIVATE_EXTENTS = 64 };
size_t own_memory(const Process *, Extent found[MAX_PRIVATE_EXTENTS]);

// descriptors.c
void copy_descriptors(Process *child);
void exchange_descriptors(Process *from, Process *to);
void close_descriptors_of(Process *);

// segments.c
#define SEGMENTS ((uintptr_t)110 << 30)
#define SEGMENTS_SIZE ((uintptr_t)16 << 30)
static inline bool is_shared(uintptr_t address) { return address - SEGMENTS < SEGMENTS_SIZE; }
// Tells apart the copies that processes have of one private address.
static inline uintptr_t identity_in(const Process *process, const volatile void *address) {
  uintptr_t number = is_shared((uintptr_t)address) ? 0 : process->number;
  return (uintptr_t)address | number << 48;
}
static inline uintptr_t identity(const volatile void *address) {
  return identity_in(current_process, address);
}
void *allocate_shared(size_t size);
void *map_shared(size_t size, int protection, int flags, int fd, off_t offset);
void digest_segments(Digest *);
void unmap_segments(void);

// digest.c
void absorb(Digest *, uint64_t word);
void absorb_bytes(Digest *, const void *bytes, size_t size);
void note_stop(void);
bool is_described(const Thread *);
Digest digest_thread(const Thread *);
Digest digest_memory(void);
Digest digest_state(void);

// guide.c
// What threads share besides memory. Each stands at an address that no memory has.
typedef enum { OUTPUT, DESCRIPTORS, ALLOCATOR, GENERATOR, NAMES, CREATION, SECTION, TOKENS } Token;
static inline const void *token(Token which) { return (void *)(SEGMENTS + 8 * which); }
static inline const void *thread_token(const Thread *thread) { return token(TOKENS + thread->id); }
static inline const void *children_token(const Process *process) {
  return token(TOKENS + MAX_THREADS + process->number);
}
extern bool guided;
extern uint32_t unjoined; // threads, besides the caller, whose steps are not all known to be past
extern Digest guided_path;
void start_guide(void);
Thread *follow_guide(void);
uint32_t guide_value(DecisionKind, uint32_t count);
bool step_is_visible(void);
void note_move(uint32_t flags);
void note_enabled(const Thread *);
void note_unmodelled(const char *what);
void note_hidden_change(Token);
void note_foreign_call(const char *name);

// touches.c
void begin_touches(Move *);
void add_touch(TouchMode, const volatile void *address, size_t size);
static inline void touch(TouchMode mode, const volatile void *address, size_t size) {
  if (guided) add_touch(mode, address, size);
}
Touch touch_of(const Thread *, TouchMode, Wait);
void touch_object(TouchMode, Wait);
void touch_sequence(Token, uint64_t arguments);
void digest_sequences(Digest *);
uint32_t still_asleep(void);
bool would_block(const Thread *, Wait);

// livelock.c
typedef enum { POLL_READ, POLL_STACK_WRITE, POLL_TAKE, POLL_GIVE, POLL_TRY, POLL_FAILED } PollKind;
extern EXPORT bool goposix_check_branched;
extern uint32_t quiet_steps;
extern uint64_t last_work; // the number of the event
extern bool watching;
static inline void note_progress(void) {
  quiet_steps = watching = 0;
  last_work = outcome->event_count;
}
void watch_for_livelock(void);
void add_poll(PollKind, ObjectKind, const volatile void *address, size_t size);
static inline void note_poll(PollKind kind, ObjectKind object, const volatile void *address,
                             size_t size) {
  if (watching) add_poll(kind, object, address, size);
}
void note_change(const void *address, size_t size);
typedef enum { BLOCK_BEGINS, VALUES_PASSED, LOOP_PRINTS } LoopEvent;
void add_loop_event(LoopEvent);
static inline void note_loop_event(LoopEvent event) {
  if (watching) add_loop_event(event);
}
bool loops(const Thread *);
void record_polls(const Thread *);

// sections.c
static inline bool judges_sections(void) { return plan->sections.entry_count; }
void begin_function(uintptr_t code);
void end_function(uintptr_t code);
void note_test(void);
bool has_failed_test(const Thread *);
uint32_t entry_number(const Thread *);
bool stands_aside(const Thread *);
Ending judge_hang(Ending);
void digest_contender(Digest *, const Thread *);

// queues.c
void take_ticket(const volatile void *address);
uint32_t place_in_queue(const Thread *);
void await_turn(Wait, bool cancellable);
void pass_turn(const volatile void *address);
int await_word(park_Waiter *, uint32_t *word, uint32_t value, int64_t deadline);
void wake_awaiting(uint32_t *word, int count);

// table.c: a map from non-zero keys. It starts small, because each run pays for its pages.
typedef struct {
  struct Slot *slots;
  size_t size, used;
} Table;
void **table_entry(Table *, uintptr_t key);
bool table_has(const Table *, uintptr_t key);
bool table_next(const Table *, size_t *cursor, uintptr_t *key, void **value);

// objects.c
typedef struct Use {
  struct Use *next;
  Thread *thread;
  bool reading;
  Calls at;
} Use;

typedef struct Object {
  struct Object *next;
  const void *address;
  Process *process; // whose memory it is in, unless that is shared
  ObjectKind kind;  // none for an atomic variable
  Process *user;    // the last to call it, since it was made or copied by a fork
  uint64_t stamp;
  Clock clock;
  Clock second; // a rwlock's readers, or a barrier's odd rounds
  Use *holders; // the latest first
  Use last;     // a semaphore's last taker, or a condition variable's last lost signal
  uint32_t initial;
  bool destroyed, forked;
  bool signals; // a semaphore that is posted by other than its last taker
} Object;
extern Object *all_objects;
Object *object_in(Process *, const void *address);
static inline Object *object_at(const void *address) { return object_in(current_process, address); }
void copy_objects(Process *child, Thread *);
Object *use_object(ObjectKind, const volatile void *address);
Object *acquire_object(Wait);
Object *try_object(ObjectKind, const volatile void *address);
Object *release_object(ObjectKind, const volatile void *address);
bool waits_on(const Thread *, const volatile void *address);
Object *initialise_object(ObjectKind, const volatile void *address);
Use *held_by(const Object *, const Thread *);
void note_held(ObjectKind, const volatile void *address, bool reading);
Event *note_released(ObjectKind, const volatile void *address, Use *);
void note_last_use(Object *, const Event *);
int note_refusal(ObjectKind, const volatile void *address, int error);
int after_lock(ObjectKind, const volatile void *lock, bool reading, int result);
bool note_signal(const void *condition, bool everyone);
void note_requeued(const void *condition);
uint32_t waiters_on(const volatile void *address);

// validity.c
size_t size_of(ObjectKind);
void note_zeroed(const void *address, size_t size);
uintptr_t birthplace(ObjectKind, const void *address);
bool destroys(const char *call);
void check_valid(Object *);
void stamp(ObjectKind, const volatile void *address);
void restamp(const Object *);
void note_destroyed(Object *);
int after_init(ObjectKind, const volatile void *address, int result);

// sharing.c
void check_sharing(Object *);
bool has_used_twin(const Object *);

// stacks.c
extern bool any_thread_ended;
void check_stack_is_alive(const void *address);
void check_return(uintptr_t frame_pointer, uintptr_t site);
void leave_frames(uintptr_t lowest, uint32_t depth);
bool is_overflow(const void *address);

// races.c
void join_clock(Clock *into, const Clock *from);
void acquire(const Clock *);
void release(Clock *);
void start_clock(Thread *);
void publish(Clock *);
void digest_races(Digest *);
void excuse_races(const volatile void *address, size_t size);
void check_race(EventKind, const void *address, size_t size, bool atomic);

// stores.c
uint32_t buffer_store(void *address, size_t size, bool atomic);
bool drop_silent_store(void);
uint32_t staleness(const void *address, size_t size);
void drain_stores(void);
void drain_stores_at(const void *address, size_t size);
void expire_stores(void);
uint32_t flushable_stores(void);
void flush_store(uint32_t index);
bool stores_are_silent(void);
void digest_stores(Digest *);
void hide_stores(void);
void show_stores(void);

// accesses.c
uint64_t value_at(const volatile void *address, size_t size);
void access_range(const void *address, size_t size, bool writes);
void finish_write(void);
void check_alive(const void *address);

// strings.c
void read_string(const char *text, size_t limit);

// copies.c
const char *redirect(int folder, const char *path, int flags);
const char *own_copy(int folder, const char *path);
int remove_copy(const char *path);

// confinement.c
void confine(void);

// signals.c
extern int64_t alarm_time;
_Noreturn void ring_alarm(void);
bool alarm_has_handler(void);
bool handler_could_wake(void);
bool handler_could_change_memory(void);
Extent signal_actions(void);
typedef enum { SIGNAL_IGNORED, SIGNAL_ENDS, SIGNAL_OTHER } SignalEffect;
SignalEffect effect_of(const Process *, int signal);
bool ignores_children(const Process *);
void end_probe(bool wakes);

// pipes.c
void note_stream_output(int fd);
void await_stream(int fd);
void note_descriptors_changed(void);

// obstacles.c
void note_failed_open(const char *path);

// formats.c
uint64_t hash_printed(const char *format, va_list arguments);
void note_printed(const char *format, va_list arguments);
void note_scanned(const char *format, va_list arguments, int assigned);

// heap.c
enum { ARENAS = 3 };
#define FIRST_STACK ((uintptr_t)128 << 30)
extern bool keep_heap_still; // allocate from the runtime's own memory
void *allocate_private(size_t size);
void *map_memory(void *address, size_t size, int protection, int flags, int fd, off_t offset);
void *map_near(uintptr_t address, size_t size, int protection, int flags);
void *map_stack(uint32_t id, size_t usual_size, size_t size);
bool is_placed(uintptr_t address);
bool measure_arenas(Extent[ARENAS]);
size_t heap_used(void);
bool is_blank_block(const void *address);
void check_not_freed(const void *address);
bool locate_in_heap(const void *address, Place *);

// trace.c
Calls current_calls(void);
Place locate_in(const Process *, const void *address);
static inline Place locate(const void *address) { return locate_in(current_process, address); }
Event *record(EventKind, ObjectKind, const volatile void *address, uint64_t value);
Event *record_fact(EventKind, const Thread *, const Calls *, ObjectKind, const void *address);
void record_thread(const Thread *);
Event *record_access(EventKind, const void *address, size_t size, uint32_t flags);
void set_value(Event *, uint64_t value);
Calls calls_of(const Event *);

// clues.c
void look_for_pointers(const Event *);
void note_semaphore_name(const void *semaphore, const char *name);
void keep_earlier_event(const Event *, uint64_t number);

// endings.c
void catch_crashes(void);
void give_signal_stack(void);
_Noreturn void end_run(Ending, uint64_t identity, const char *message);
_Noreturn void cut_off(void);
_Noreturn void crash(int signal, const void *address, const char *cause);
_Noreturn void misuse(ObjectKind, const volatile void *object, const char *message);
_Noreturn void unsupported(const char *what);

// deadlock.c
_Noreturn void end_stuck(void);
_Noreturn void end_hung(Ending);
void record_holders(const Thread *, Wait);
void end_if_stalled(void);
void end_if_cycle(bool exiting);

// threads.c
void prepare_threads(void);
void start_main_thread(void *stack_top);
void *run_thread(Thread *);
Thread *find_thread(pthread_t);
void note_left_threads(void);
bool must_cancel(void);
void cancellation_point(void);
Thread *add_child_thread(void);

// time.c
int64_t read_clock(clockid_t);
int64_t deadline_on(clockid_t, const struct timespec *);
int64_t deadline_after(int64_t nanoseconds);
void poll_time(void);
void sleep_for(int64_t nanoseconds);

// named.c
bool locate_named(const void *address, Place *);
bool outsider_could_post(const void *semaphore);

// host.c
void start_caller(Thread *);
void abandon_robust_mutexes(const Thread *);
Wait wait_of(const Thread *);
void block_on(Wait, int64_t deadline);
int wait_on_word(ObjectKind, uint32_t *word, uint32_t value, int64_t deadline);
void wake_word(uint32_t *word, int count);

#pragma GCC visibility pop
