/* Makes and ends our kernel threads. libc's pthread_create would call malloc. */
#include "kthread.h"

#include <linux/futex.h>
#include <string.h>

gpx_kthread *gpx_kthreads;
uint32_t gpx_kthread_count;
bool gpx_is_limited;

/* Guarded by libc's list of threads. */
static gpx_kthread *ended, *retired;

/* One mapping has the stack, the block and the record, in that order. */
static gpx_kthread *allocate(void) {
  size_t alignment = gpx_block_size.alignment;
  char *stack =
      gpx_map(KTHREAD_STACK_SIZE + alignment + gpx_block_size.bytes + sizeof(gpx_kthread));
  if (!stack) return NULL;
  char *block = (char *)(((uintptr_t)stack + KTHREAD_STACK_SIZE + alignment - 1) & -alignment);
  gpx_kthread *fresh = (gpx_kthread *)(block + gpx_block_size.bytes);
  *fresh = (gpx_kthread){.stack = stack,
                         .own_block = block + gpx_block_size.below,
                         .mask = EVERY_SIGNAL,
                         .next = gpx_kthreads};
  __atomic_store_n(&gpx_kthreads, fresh, __ATOMIC_RELEASE);
  return fresh;
}

static void push(gpx_kthread **list, gpx_kthread *kthread) {
  kthread->next_free = *list;
  *list = kthread;
}

/* Takes one that the kernel has finished with. */
static gpx_kthread *pop_exited(gpx_kthread **link) {
  gpx_kthread *old;
  while ((old = *link) && (__atomic_load_n(&old->life, __ATOMIC_ACQUIRE) || RELAXED(old->users)))
    link = &old->next_free;
  if (!old) return NULL;
  *link = old->next_free;
  old->charged_until = 0;
  return old;
}

static gpx_kthread *reuse(void) {
  gpx_kthread *old = pop_exited(&ended);
  if (!old) return NULL;
  old->is_carrier = false;
  memset(old->own_block - gpx_block_size.below, 0, gpx_block_size.bytes);
  return old;
}

void gpx_preallocate_kthreads(int count) {
  gpx_lock_block_list();
  for (gpx_kthread *spare; count-- > 0 && (spare = allocate());) {
    memset(spare->own_block - gpx_block_size.below, 0, gpx_block_size.bytes);
    spare->stack[KTHREAD_STACK_SIZE - 1] = 0;
    push(&ended, spare);
  }
  gpx_unlock_block_list();
}

static void init_record(gpx_kthread *kthread, gpx_thread *owner) {
  gpx_init_bare_block(kthread->own_block);
  gpx_thread *record = thread_at(kthread->own_block);
  gpx_set_mode(record, mode_NoThread);
  record->run.kthread = kthread;
  kthread->owner = owner;
}

static int begin(void *argument) {
  gpx_kthread *here = argument;
  here->id = here->life;
  gpx_reset_floating_point();
  gpx_set_kernel_mask(EVERY_SIGNAL);
  here->start(here->argument);
  gpx_end_kthread(here);
}

typedef struct {
  void *(*start)(void *);
  void *argument;
  gpx_thread *owner;
  bool revives;
  gpx_kthread *result;
} request;

/* A retired kthread's few frames stay in the upper half of its stack. */
static char *lower_half(const gpx_kthread *kthread) {
  return kthread->stack + KTHREAD_STACK_SIZE / 2;
}

static bool launch(gpx_kthread *kthread, const request *wanted) {
  char *stack_top = wanted->revives ? lower_half(kthread) : kthread->stack + KTHREAD_STACK_SIZE;
  const int as_a_thread = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SYSVSEM | CLONE_SIGHAND |
                          CLONE_THREAD | CLONE_SETTLS | CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID;
  kthread->listed = kthread->own_block;
  kthread->start = wanted->start;
  kthread->argument = wanted->argument;
  int saved_errno = errno;
  uint64_t mask = gpx_set_kernel_mask(UINT64_MAX);
  __atomic_add_fetch(&gpx_kthread_count, 1, __ATOMIC_SEQ_CST);
  int id = LIBC(__clone)(begin, stack_top, as_a_thread, kthread, &kthread->life, kthread->own_block,
                         &kthread->life);
  gpx_set_kernel_mask(mask);
  errno = saved_errno;
  if (id < 0) {
    __atomic_sub_fetch(&gpx_kthread_count, 1, __ATOMIC_SEQ_CST);
    return false;
  }
  *gpx_block_kernel_id(kthread->own_block) = kthread->id = id;
  gpx_list_block(kthread->own_block);
  return true;
}

/* Under a limit, new threads must not take the memory that Go needs for those that it has. */
static bool leaves_go_room(const request *wanted) {
  const size_t room = 16 << 20;
  if (!wanted->owner || !RELAXED(gpx_is_limited)) return true;
  void *probe = gpx_map(room);
  if (probe) KERNEL(SYS_munmap, probe, room);
  return probe;
}

/* The list stays locked, so that setuid reaches either the creator first or both threads. */
static void create(void *argument) {
  request *wanted = argument;
  gpx_lock_block_list();
  gpx_kthread *kthread = wanted->revives ? pop_exited(&retired) : reuse() ?: leaves_go_room(wanted) ? allocate() : NULL;
  if (kthread && !wanted->revives) init_record(kthread, wanted->owner);
  if (kthread && launch(kthread, wanted))
    wanted->result = kthread;
  else if (kthread)
    push(wanted->revives ? &retired : &ended, kthread);
  gpx_unlock_block_list();
}

static gpx_kthread *with_default_settings(request wanted) {
  const gpx_kthread *here = gpx_record.run.kthread;
  if (gpx_router && (passes_binding_on(&gpx_record) || (here && here->has_own_settings)))
    gpx_call_on_router(create, &wanted);
  else
    create(&wanted);
  return wanted.result;
}

gpx_kthread *gpx_start_kthread(void *(*start)(void *), void *argument, gpx_thread *owner) {
  return with_default_settings((request){.start = start, .argument = argument, .owner = owner});
}

gpx_kthread *gpx_start_kthread_retrying(void *(*start)(void *), void *argument) {
  const struct timespec pause = {0, 10000000};
  const int tries_before_warning = 200;
  gpx_kthread *kthread;
  for (long tries = 1; !(kthread = gpx_start_kthread(start, argument, NULL)); tries++) {
    if (tries == tries_before_warning)
      gpx_say("threads that are ready must wait: " NO_KERNEL_THREAD);
    KERNEL(SYS_nanosleep, &pause, NULL);
  }
  return kthread;
}

gpx_kthread *gpx_adopt_first_kthread(gpx_thread *owner) {
  gpx_kthread *first = allocate();
  if (!first) return NULL;
  init_record(first, owner);
  first->listed = gpx_thread_pointer();
  first->id = first->life = gpx_process_id;
  KERNEL(SYS_set_tid_address, &first->life);
  return first;
}

static _Noreturn void end(gpx_kthread *here, gpx_kthread **list) {
  if (here->listed == here->own_block) {
    gpx_lock_block_list();
    gpx_unlist_block(here->own_block);
    *gpx_block_kernel_id(here->own_block) = 0;
    push(list, here);
    gpx_unlock_block_list();
    __atomic_sub_fetch(&gpx_kthread_count, 1, __ATOMIC_SEQ_CST);
  } else {
    gpx_lock_block_list(); /* setuid must not wait for a thread that is gone */
    *gpx_block_kernel_id(here->listed) = stacks_FirstID;
    gpx_unlock_block_list();
  }
  for (;;) KERNEL(SYS_exit, 0);
}

void gpx_end_kthread(gpx_kthread *here) { end(here, &ended); }

static void end_retired(gpx_thread *record) { end(record->run.kthread, &retired); }

void gpx_retire_kthread(gpx_kthread *here) {
  stack_t signal_stack;
  KERNEL(SYS_sigaltstack, NULL, &signal_stack);
  gpx_switch(&here->stack_pointer, gpx_make_frame(lower_half(here), end_retired, &gpx_record),
             here->own_block);
  KERNEL(SYS_sigaltstack, &signal_stack, NULL);
}

static void *return_from_retirement(void *unused) {
  gpx_kthread *here = gpx_record.run.kthread;
  void *abandoned;
  gpx_switch(&abandoned, here->stack_pointer, here->own_block);
  return unused;
}

bool gpx_revive_kthread(void) {
  return with_default_settings((request){.start = return_from_retirement, .revives = true});
}

void gpx_wake_kthread(gpx_kthread *kthread) {
  __atomic_add_fetch(&kthread->wakeups, 1, __ATOMIC_SEQ_CST);
  park_FutexWake(&kthread->wakeups, 1, false);
}

void gpx_await_kthread_exit(gpx_kthread *kthread, uint32_t id) {
  while (__atomic_load_n(&kthread->life, __ATOMIC_ACQUIRE) == id)
    KERNEL(SYS_futex, &kthread->life, FUTEX_WAIT, id);
}

void gpx_reset_kthreads(void) {
  gpx_kthreads = ended = retired = gpx_router = NULL;
  gpx_kthread_count = 0;
}
