/* Makes and ends our kernel threads. libc's pthread_create would call malloc. */
#include "goruntime/go.h"
#include "signal/signals.h"
#include "system/libc_block.h"

#include <string.h>

gpx_kthread *gpx_kthreads;
uint32_t gpx_kthread_count;

/* Guarded by libc's list of threads. */
static gpx_kthread *ended, *retired;

static size_t block_bytes(void) { return gpx_block_size.below + gpx_block_size.above; }

/* One mapping has the stack, the home block and the record, in that order. */
static gpx_kthread *allocate(void) {
  size_t alignment = gpx_block_size.alignment;
  char *stack = gpx_map(KTHREAD_STACK_SIZE + alignment + block_bytes() + sizeof(gpx_kthread));
  if (!stack) return NULL;
  char *block = (char *)(((uintptr_t)stack + KTHREAD_STACK_SIZE + alignment - 1) & -alignment);
  gpx_kthread *fresh = (gpx_kthread *)(block + block_bytes());
  *fresh = (gpx_kthread){.stack = stack,
                         .home = block + gpx_block_size.below,
                         .mask = EVERY_SIGNAL,
                         .next = gpx_kthreads};
  __atomic_store_n(&gpx_kthreads, fresh, __ATOMIC_RELEASE);
  return fresh;
}

static void shelve(gpx_kthread **shelf, gpx_kthread *kthread) {
  kthread->next_free = *shelf;
  *shelf = kthread;
}

/* Takes one that the kernel has finished with. */
static gpx_kthread *unshelve(gpx_kthread **link) {
  gpx_kthread *old;
  while ((old = *link) && (__atomic_load_n(old->life, __ATOMIC_ACQUIRE) || RELAXED(old->users)))
    link = &old->next_free;
  if (!old) return NULL;
  *link = old->next_free;
  old->charged_until = 0;
  return old;
}

static gpx_kthread *reuse(void) {
  gpx_kthread *old = unshelve(&ended);
  if (!old) return NULL;
  old->is_carrier = old->is_parent = false;
  memset(old->home - gpx_block_size.below, 0, block_bytes());
  return old;
}

void gpx_stock_kthreads(int count) {
  gpx_lock_block_list();
  for (gpx_kthread *spare; count-- > 0 && (spare = allocate());) {
    spare->life = &spare->life_word;
    memset(spare->home - gpx_block_size.below, 0, block_bytes());
    spare->stack[KTHREAD_STACK_SIZE - 1] = 0;
    shelve(&ended, spare);
  }
  gpx_unlock_block_list();
}

static void furnish(gpx_kthread *kthread, gpx_thread *owner) {
  gpx_init_bare_block(kthread->home);
  gpx_thread *record = thread_at(kthread->home);
  record->is_home = true;
  record->kthread = kthread;
  kthread->owner = owner;
}

static int begin(void *argument) {
  gpx_kthread *here = argument;
  here->id = here->life_word;
  gpx_reset_floating_point();
  gpx_set_kernel_mask(EVERY_SIGNAL);
  here->start(here->argument);
  gpx_end_kthread(here);
}

typedef struct {
  void *(*start)(void *);
  void *argument;
  gpx_thread *owner;
  gpx_kthread *result;
} order;

static bool launch(gpx_kthread *kthread, char *stack_top, const order *wanted) {
  const int as_a_thread = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SYSVSEM | CLONE_SIGHAND |
                          CLONE_THREAD | CLONE_SETTLS | CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID;
  kthread->listed = kthread->home;
  kthread->life = &kthread->life_word;
  kthread->start = wanted->start;
  kthread->argument = wanted->argument;
  int saved_errno = errno;
  uint64_t mask = gpx_set_kernel_mask(UINT64_MAX);
  __atomic_add_fetch(&gpx_kthread_count, 1, __ATOMIC_SEQ_CST);
  int id = LIBC(__clone)(begin, stack_top, as_a_thread, kthread, kthread->life, kthread->home,
                         kthread->life);
  gpx_set_kernel_mask(mask);
  errno = saved_errno;
  if (id < 0) {
    __atomic_sub_fetch(&gpx_kthread_count, 1, __ATOMIC_SEQ_CST);
    return false;
  }
  *gpx_block_kernel_id(kthread->home) = kthread->id = id;
  gpx_list_block(kthread->home, false);
  return true;
}

/* Under a limit, new threads must not take the memory that Go needs for those that it has. */
static bool leaves_go_room(const order *wanted) {
  const size_t room = 16 << 20;
  if (!wanted->owner || !RELAXED(gpx_go_is_closed)) return true;
  void *probe = gpx_map(room);
  if (probe) KERNEL(SYS_munmap, probe, room);
  return probe;
}

/* The list stays locked, so that setuid reaches either the creator first or both threads. */
static void fulfil(void *argument) {
  order *wanted = argument;
  gpx_lock_block_list();
  gpx_kthread *kthread = reuse() ?: leaves_go_room(wanted) ? allocate() : NULL;
  if (kthread) furnish(kthread, wanted->owner);
  if (kthread && launch(kthread, kthread->stack + KTHREAD_STACK_SIZE, wanted))
    wanted->result = kthread;
  else if (kthread)
    shelve(&ended, kthread);
  gpx_unlock_block_list();
}

static gpx_kthread *place(void (*maker)(void *), order wanted) {
  if (passes_binding_on(&gpx_record))
    gpx_run_errand(maker, &wanted);
  else
    maker(&wanted);
  return wanted.result;
}

gpx_kthread *gpx_start_kthread(void *(*start)(void *), void *argument, gpx_thread *owner) {
  return place(fulfil, (order){start, argument, owner, NULL});
}

gpx_kthread *gpx_insist_on_kthread(void *(*start)(void *), void *argument, gpx_thread *owner) {
  const struct timespec pause = {0, 10000000};
  const int tries_before_warning = 200;
  gpx_kthread *kthread;
  for (long tries = 1; !(kthread = gpx_start_kthread(start, argument, owner)); tries++) {
    if (tries == tries_before_warning)
      gpx_say("threads that are ready must wait: " NO_KERNEL_THREAD);
    KERNEL(SYS_nanosleep, &pause, NULL);
  }
  return kthread;
}

gpx_kthread *gpx_adopt_first_kthread(gpx_thread *owner) {
  gpx_kthread *first = allocate();
  if (!first) return NULL;
  furnish(first, owner);
  first->id = gpx_process_id;
  first->listed = gpx_thread_pointer();
  first->life = gpx_block_kernel_id(first->listed);
  return first;
}

static _Noreturn void end(gpx_kthread *here, gpx_kthread **shelf) {
  gpx_stop_listening(here);
  if (here->listed == here->home) {
    gpx_lock_block_list();
    gpx_unlist_block(here->home);
    *gpx_block_kernel_id(here->home) = 0;
    shelve(shelf, here);
    gpx_unlock_block_list();
    __atomic_sub_fetch(&gpx_kthread_count, 1, __ATOMIC_SEQ_CST);
  } else {
    gpx_lock_block_list(); /* setuid must not wait for a thread that is gone */
    *gpx_block_kernel_id(here->listed) = FIRST_MADE_UP_ID;
    gpx_unlock_block_list();
  }
  for (;;) KERNEL(SYS_exit, 0);
}

void gpx_end_kthread(gpx_kthread *here) { end(here, &ended); }

/* A retired kthread's few frames stay in the upper half of its stack. */
static char *lower_half(const gpx_kthread *kthread) {
  return kthread->stack + KTHREAD_STACK_SIZE / 2;
}

static void end_retired(gpx_thread *record) { end(record->kthread, &retired); }

void gpx_retire_kthread(gpx_kthread *here) {
  stack_t signal_stack;
  KERNEL(SYS_sigaltstack, NULL, &signal_stack);
  gpx_switch(&here->stack_pointer, gpx_make_frame(lower_half(here), end_retired, &gpx_record),
             here->home);
  KERNEL(SYS_sigaltstack, &signal_stack, NULL);
}

static void *return_from_retirement(void *unused) {
  gpx_kthread *here = gpx_record.kthread;
  void *abandoned;
  gpx_switch(&abandoned, here->stack_pointer, here->home);
  return unused;
}

static void revive(void *argument) {
  order *wanted = argument;
  gpx_lock_block_list();
  gpx_kthread *kthread = unshelve(&retired);
  if (kthread && launch(kthread, lower_half(kthread), wanted))
    wanted->result = kthread;
  else if (kthread)
    shelve(&retired, kthread);
  gpx_unlock_block_list();
}

bool gpx_revive_kthread(void) { return place(revive, (order){.start = return_from_retirement}); }

void gpx_ring(gpx_kthread *kthread) {
  __atomic_add_fetch(&kthread->bell, 1, __ATOMIC_SEQ_CST);
  park_FutexWake(&kthread->bell, 1, false);
}

void gpx_reset_kthreads(void) {
  gpx_kthreads = ended = retired = gpx_router = NULL;
  gpx_kthread_count = 0;
}
