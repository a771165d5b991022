// What the program's threads run on.
//
// Each is made by libc, so it has its own thread-local storage and can be unwound. Then its kernel
// thread leaves, and the first one goes on with its stack and its thread pointer. So a switch needs
// no system call, and a thread is reset by copying memory. Under a debugger the kernel threads
// stay, and pass the turn through futexes, unless the program forks.
#include <dlfcn.h>
#include <linux/futex.h>
#include <sys/auxv.h>
#include <sys/single_threaded.h>
#include <sys/syscall.h>

#include "host.h"

// The hooks need stack too, and so does the unwinder.
enum { EXTRA_STACK = 1 << 18, LEAST_STACK = 8 << 20, LARGEST_USUAL_STACK = 64 << 20 };

enum { LARGEST_FRAME = 256 }; // of carry

HIDES(pthread_create);

Fiber *fibers[protocol_MaxThreads];
static size_t usual_stack;
static size_t task_offset; // of the kernel's number in libc's record of a thread

#if defined(__x86_64__)
enum { HAS_FSGSBASE = 2, SET_FS = 0x1002 };
static bool may_write_fs;

static void save_registers(Fiber *fiber) {
  uint32_t sse;
  uint16_t x87;
  __asm__ volatile("mov %%fs:0, %0; stmxcsr %1; fnstcw %2"
                   : "=r"(fiber->thread_pointer), "=m"(sse), "=m"(x87));
  fiber->float_control = (uint64_t)x87 << 32 | sse;
}

static void load_registers(const Fiber *fiber) {
  uint32_t sse = fiber->float_control;
  uint16_t x87 = fiber->float_control >> 32;
  __asm__ volatile("ldmxcsr %0; fldcw %1" : : "m"(sse), "m"(x87));
  long call = SYS_arch_prctl;
  if (may_write_fs)
    __asm__ volatile("wrfsbase %0" : : "r"(fiber->thread_pointer) : "memory");
  else
    __asm__ volatile("syscall"
                     : "+a"(call)
                     : "D"((long)SET_FS), "S"(fiber->thread_pointer)
                     : "rcx", "r11", "memory");
}
#elif defined(__aarch64__)
static void save_registers(Fiber *fiber) {
  __asm__ volatile("mrs %0, tpidr_el0; mrs %1, fpcr"
                   : "=r"(fiber->thread_pointer), "=r"(fiber->float_control));
}

static void load_registers(const Fiber *fiber) {
  __asm__ volatile("msr tpidr_el0, %0; msr fpcr, %1"
                   :
                   : "r"(fiber->thread_pointer), "r"(fiber->float_control)
                   : "memory");
}
#endif

bool on_kernel_threads(void) { return (under_debugger && !plan->Program.Forks) || !task_offset; }

void prepare_fibers(void) {
  // libc tells debuggers a field's bits, count and offset.
  const uint32_t *field = dlsym(RTLD_NEXT, "_thread_db_pthread_tid");
  task_offset = field && field[0] == 32 ? field[2] : 0;
#if defined(__x86_64__)
  may_write_fs = getauxval(AT_HWCAP2) & HAS_FSGSBASE;
#endif
  // The C++ library takes other steps while this is set, and fibers may be made ahead of time.
  __libc_single_threaded = false;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_getstacksize(&attributes, &usual_stack);
  if (usual_stack < LEAST_STACK) usual_stack = LEAST_STACK;
  if (usual_stack > LARGEST_USUAL_STACK) usual_stack = LARGEST_USUAL_STACK;
}

void adopt_first_fiber(void) {
  static Fiber first;
  first.handle = pthread_self();
  first.task = kernel_call(SYS_gettid, 0, 0, 0);
  save_registers(&first);
  fibers[0] = &first;
}

static void await(uint32_t *flag) {
  while (!__atomic_exchange_n(flag, 0, __ATOMIC_ACQUIRE))
    kernel_call(SYS_futex, (long)flag, FUTEX_WAIT_PRIVATE, 0);
}

static void raise_flag(uint32_t *flag) {
  __atomic_store_n(flag, 1, __ATOMIC_RELEASE);
  kernel_call(SYS_futex, (long)flag, FUTEX_WAKE_PRIVATE, 1);
}

static uint32_t fiber_ready;

static void *carry(void *argument) {
  Fiber *volatile fiber = argument;
  fiber->stack_in_use = (uintptr_t)__builtin_frame_address(0) - LARGEST_FRAME;
  fiber->stack_pointer = fiber->stack_in_use;
  fiber->task = kernel_call(SYS_gettid, 0, 0, 0);
  save_registers(fiber);
  if (on_kernel_threads()) {
    raise_flag(&fiber_ready);
    await(&fiber->turn);
  } else if (!_setjmp(fiber->resume)) {
    // The kernel clears this word when the thread has left, in place of one that libc goes by.
    kernel_call(SYS_set_tid_address, (long)&fiber->has_kernel_thread, 0, 0);
    kernel_call(SYS_exit, 0, 0, 0);
  }
  load_registers(fiber);
  return run_thread(fiber->thread);
}

// libc's record stays that of a live thread, with the first kernel thread's number.
static void take_over(Fiber *fiber) {
  while (__atomic_load_n(&fiber->has_kernel_thread, __ATOMIC_ACQUIRE))
    kernel_call(SYS_futex, (long)&fiber->has_kernel_thread, FUTEX_WAIT, true);
  fiber->task = *(uint32_t *)(fiber->handle + task_offset) = fibers[0]->task;
}

// Returns null if there is no memory or no kernel thread for it.
Fiber *make_fiber(uint32_t id, size_t stack_size) {
  if (stack_size <= usual_stack && fibers[id]) return fibers[id];
  if (stack_size > usual_stack) outcome->Notes |= protocol_NeedsProcess;
  size_t size = stack_size < usual_stack ? usual_stack : stack_size;
  char *stack =
      size < SIZE_MAX / 2 ? map_stack(id, usual_stack + EXTRA_STACK, size + EXTRA_STACK) : NULL;
  if (!stack) return NULL;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack, size + EXTRA_STACK);
  Fiber *fiber = fibers[id] = model_Allocate(sizeof *fiber);
  fiber->has_kernel_thread = true;
  keep_heap_still = true;
  int error = LIBC(pthread_create)(&fiber->handle, &attributes, carry, fiber);
  keep_heap_still = false;
  if (error) return NULL;
  if (on_kernel_threads())
    await(&fiber_ready);
  else
    take_over(fiber);
  fiber->stack_low = (uintptr_t)stack;
  fiber->stack_high = fiber->stack_low + size + EXTRA_STACK;
  return fiber;
}

// A new thread starts with its creator's floating-point modes.
void start_fiber(Fiber *fiber, Thread *thread) {
  save_registers(fibers[self->ID]);
  fiber->float_control = fibers[self->ID]->float_control;
  fiber->thread = thread;
  thread->Stack.Low = fiber->stack_low;
  thread->Stack.High = fiber->stack_high;
}

// A forked thread has the same stack and thread pointer, in another image.
Fiber *copy_fiber(const Fiber *original, Thread *thread) {
  Fiber *fiber = fibers[thread->ID] = model_Allocate(sizeof *fiber);
  *fiber = *original;
  fiber->thread = thread;
  save_registers(fiber);
  start_client(thread);
  fiber->client.identity.Number =
      original->client.identity.Number; // it holds the same private locks
  return fiber;
}

void jump_to_fiber(const Fiber *fiber, jmp_buf place) {
  load_registers(fiber);
  _longjmp(place, 1);
}

void model_SwitchFibers(Thread *leaving, Thread *next) {
  Fiber *from = fibers[leaving->ID], *to = fibers[next->ID];
  outcome->KernelThread = to->task;
  if (on_kernel_threads()) {
    bool finished = from != fibers[0] && leaving->State == model_Finished;
    raise_flag(&to->turn);
    // libc's clean-up would overlap the next thread's turn.
    if (finished) kernel_call(SYS_exit, 0, 0, 0);
    await(&from->turn);
  } else if (!_setjmp(from->resume)) {
    save_registers(from);
    from->stack_pointer = (uintptr_t)__builtin_frame_address(0) - LARGEST_FRAME;
    if (next->Process != run->Process) enter_image(to);
    jump_to_fiber(to, to->resume);
  }
}
