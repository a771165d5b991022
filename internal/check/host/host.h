// What a checked program runs on: fibers, memory images, the heap and digests. With ../libc it
// stands in for libgoposix and for ThreadSanitizer's library. ../model/host.go says what each
// function that the Go packages call must do.
//
// Only the thread that has the turn runs, so nothing here needs a lock.
#pragma once

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/types.h>

#include "system/host.h"

#pragma GCC visibility push(hidden)

#include "generated/engine.h"

typedef model_Operation Operation;
typedef model_Thread Thread;
typedef model_Process Process;
typedef model_Extent Extent;
typedef protocol_Digest Digest;

#define SECOND ((int64_t)model_Second)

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
#define USES_CORE(name) extern __typeof__(name) core_##name

// Goes before the call of a thread's function, so that our frames never land on that function's
// after it has returned. Programs use such dead locals, and on libc they mostly get away with it.
enum { STACK_GAP = 1 << 15 };
#define LEAVE_STACK_GAP() (self->Stack.Top = (uintptr_t)__builtin_alloca(STACK_GAP))

// core.c
extern engine_Engine engine;
static model_Run *const run = &engine.Run;
// The calling thread. It is null outside the run, when calls pass through unobserved.
extern THREAD_LOCAL Thread *self;
extern protocol_Plan *plan;
extern protocol_Outcome *outcome;
void use_shared_memory(protocol_Shared *);

static inline bool in_program(uintptr_t address) {
  return address - run->Layout.Start < run->Layout.Size;
}

static inline void count_work(uint64_t steps) {
  if (self) engine_Engine_CountWork(&engine, steps);
}

// layout.c
extern Extent program_data, runtime_extent;
extern Extent program_constants; // what the loader has made read-only
extern Extent program_locals;    // its thread-local variables, from the thread pointer
enum { MAX_MAPPINGS = 256 };
extern int shared_mappings; // the writable ones that list_mappings last passed over
void measure_objects(void);
int list_mappings(Extent found[MAX_MAPPINGS], uintptr_t stack_top);

// imports.c
extern uint32_t unfollowed_call, unfollowed_print; // one more than the number of the last stub
extern const char *last_unfollowed;
bool watch_imports(void);
const char *name_of_stub(uint32_t);

// server.c
enum { OUTPUT_BUFFER_SIZE = 8192 };
extern bool under_debugger;
extern char output_buffer[OUTPUT_BUFFER_SIZE];
void find_hidden_functions(void);
long kernel_call(long number, long a, long b, long c);
_Noreturn void exit_process(int status);
_Noreturn void leave_run(int status);
void begin_with_test(void);
uint64_t traced_output_size(void);

// unit_tests.c
extern bool awaits_test; // a framework is starting up, outside the run
void notice_test(uintptr_t site);
void stop_at_message(void);

// fibers.c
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

// What the library's primitives keep of a thread.
typedef struct {
  prim_Caller identity;
  prim_RobustList robust;
  gpx_once_claim *claims;
  request_Request *request;
} Client;

typedef struct {
  Thread *thread;
  pthread_t handle;
  uint32_t task;                    // its kernel thread
  uint32_t turn, has_kernel_thread; // futexes
  uintptr_t stack_low, stack_high;
  uintptr_t stack_in_use;  // from here up, before its thread starts
  uintptr_t stack_pointer; // or a little below, since it last ran
  void *thread_pointer;
  uint64_t float_control;
  jmp_buf resume;

  Stop stop;
  Client client;
  char name[16];
  uint32_t destructor_rounds;
} Fiber;
extern Fiber *fibers[protocol_MaxThreads]; // by thread
bool on_kernel_threads(void);
void prepare_fibers(void);
void adopt_first_fiber(void);
Fiber *make_fiber(uint32_t id, size_t stack_size);
void start_fiber(Fiber *, Thread *);
_Noreturn void jump_to_fiber(const Fiber *, jmp_buf);
Fiber *copy_fiber(const Fiber *, Thread *);

// reset.c
bool take_snapshot(uint32_t threads_expected);
void note_cost_of_reset(void);
bool reset(void);

// images.c
typedef struct {
  struct Image *image;
  struct Descriptors *descriptors;
  struct ForkHandler *handlers;
  park_Bucket buckets[64];
} Belongings;
static inline Belongings *belongings_of(const Process *process) { return process->Host; }
void prepare_images(void *stack_top);
void copy_image(Thread *child);
_Noreturn void enter_image(Fiber *);
void note_private_mapping(void *address, size_t size);
void forget_private_mapping(void *address, size_t size);
enum { MAX_PRIVATE_EXTENTS = 64 };
size_t own_memory(const Process *, Extent found[MAX_PRIVATE_EXTENTS]);

// descriptors.c
void copy_descriptors(Process *child);
void exchange_descriptors(Process *from, Process *to);

// segments.c
typedef struct Segment {
  struct Segment *next;
  char *start;
  size_t size, room;
  dev_t device; // with the inode, of a mapped file
  ino_t inode;
  int kept_fd;
  int id; // with the key, of a System V segment
  key_t key;
} Segment;
extern Segment *segments;
Segment *add_anonymous_segment(size_t size);
int keep_descriptor(int fd);
void *allocate_shared(size_t size);
void *map_shared(size_t size, int protection, int flags, int fd, off_t offset);
void unmap_segments(void);

// heap.c
enum { ARENAS = 3 };
extern bool keep_heap_still; // allocate from the runtime's own memory
extern bool any_freed;
void *allocate_block(size_t size, size_t alignment, uintptr_t site, bool blank);
void free_block(void *);
bool locate_in_heap(uintptr_t address, protocol_Place *);
void *map_memory(void *address, size_t size, int protection, int flags, int fd, off_t offset);
void *map_near(uintptr_t address, size_t size, int protection, int flags);
void *map_stack(uint32_t id, size_t usual_size, size_t size);
bool measure_arenas(Extent[ARENAS]);
size_t heap_used(void);

// copies.c
const char *redirect(int folder, const char *path, int flags);
const char *own_copy(int folder, const char *path);
int remove_copy(const char *path);

// confinement.c
void confine(void);

// empty_loops.c
void catch_empty_loops(void);
void watch_for_empty_loops(void);

// endings.c
void catch_crashes(void);
void give_signal_stack(void);
_Noreturn void unsupported(const char *what);

// primitives.c
void start_client(Thread *);
void note_requeued(void);

// ../libc has these.
void prepare_threads(void);
void begin_thread(void);
void *run_thread(Thread *);
void prepare_exit(void);
void leave_main(int status);
void end_probe(bool wakes);

#pragma GCC visibility pop
