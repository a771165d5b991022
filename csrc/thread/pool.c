/* Records with their thread blocks and stacks, kept for reuse. There is a pool for each size of
 * stack and guard. */
#include "system/libc_block.h"
#include "thread.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#ifndef MADV_GUARD_INSTALL
#define MADV_GUARD_INSTALL 102 /* Linux 6.13 */
#endif

/* Stacks lie end to end, so a large frame must not step over the guard. A multiple of any page. */
#define SMALLEST_GUARD (64 << 10)
/* Free stacks beyond this many give their memory back. */
#define WARM_STACKS 256
/* Arenas double up to this size. */
#define LARGEST_ARENA (32UL << 30)
/* Go ends the process if it cannot grow its heap, so a new arena must leave this much over. */
#define HEADROOM(stacks) round_to_pages((128UL << 20) + (stacks) * (8UL << 10))
#define RECORDS_PER_SLAB 256
#define RESTING_IDS 4096

/* So few stacks are never in question; beyond them, memory is looked at this often. */
#define FEW_STACKS 2048
#define STACKS_PER_LOOK 256
/* A parked task with its page table, rounded up. */
#define TASK_BYTES (16 << 10)
/* Left free for the program, and for what tasks touch when they first run. */
#define RESERVE_BYTES (64 << 20)
#define RESERVE_BYTES_PER_TASK (2 << 10)

/* Free stacks that lie end to end, and can give their memory back in one call. Each call interrupts
 * the other processors, and threads are mostly joined in order. */
typedef struct {
  gpx_thread *records;
  char *lowest, *highest;
} stack_run;
#define LONGEST_RUN 64
#define TRIMS_PER_LOOK 64

struct gpx_pool {
  size_t stack_size, guard_size;
  gpx_thread *warm, *cold;
  stack_run cooling;
  char *arena;                 /* the part that has not been carved */
  size_t uncarved, next_arena; /* in stacks */
  gpx_pool *next;
};

/* Holds tickets, or thread blocks. */
typedef struct slab {
  struct slab *next;
  char *first_record;
  size_t stride, used;
} slab;

static park_Lock lock;
static gpx_pool tickets, stackless; /* the other pools follow the second */
static size_t warm_count, stack_count;
static slab *slabs, *ticket_slab, *block_slab;

static size_t round_to_pages(size_t size) {
  static size_t page;
  if (!page) page = getpagesize();
  return (size + page - 1) & -page;
}

static gpx_pool *find_pool(size_t stack_size, size_t guard_size) {
  gpx_pool **link = &stackless.next;
  if (stack_size == 0) return &stackless;
  stack_size = round_to_pages(stack_size);
  guard_size = guard_size < SMALLEST_GUARD ? SMALLEST_GUARD : round_to_pages(guard_size);
  while (*link && ((*link)->stack_size != stack_size || (*link)->guard_size != guard_size))
    link = &(*link)->next;
  if (!*link && (*link = gpx_map(sizeof **link)))
    **link = (gpx_pool){.stack_size = stack_size, .guard_size = guard_size, .next_arena = 4};
  return *link;
}

static bool add_arena(gpx_pool *pool) {
  size_t stride = pool->guard_size + pool->stack_size;
  for (size_t count = pool->next_arena; count > 0; count /= 2) {
    char *arena = gpx_map(count * stride + HEADROOM(count));
    if (!arena) continue;
    KERNEL(SYS_munmap, arena, HEADROOM(count));
    pool->arena = arena + HEADROOM(count);
    pool->uncarved = count;
    pool->next_arena = count * stride * 2 <= LARGEST_ARENA ? count * 2 : count;
    return true;
  }
  return false;
}

/* Emulators accept advice that they ignore, so the first guard is tried. */
static bool is_unreadable(char *address) {
  return KERNEL(SYS_faccessat, -1, address, 0) == -EFAULT;
}

/* A guard made by mprotect costs two mappings. A sixteenth of all are left, since without any Go
 * can start no kernel thread and the program can allocate nothing. */
static bool protect_guard(char *guard, size_t size) {
  static long allowed, made;
  if (!allowed) allowed = gpx_most_mappings() * 15 / 16 / 2;
  if (made >= allowed || KERNEL(SYS_mprotect, guard, size, PROT_NONE) != 0) return false;
  made++;
  return true;
}

/* Advice needs no mapping of its own, where mprotect is held to vm.max_map_count. */
static bool install_guard(char *guard, size_t size) {
  static enum { UNTRIED, WORKS, MISSING } advice;
  if (advice != MISSING && KERNEL(SYS_madvise, guard, size, MADV_GUARD_INSTALL) == 0) {
    if (advice == UNTRIED) advice = is_unreadable(guard) ? WORKS : MISSING;
    if (advice == WORKS) return true;
  } else if (advice == UNTRIED) {
    advice = MISSING;
  }
  return protect_guard(guard, size);
}

/* No mapping fails for want of memory, so without this a program that creates threads until it is
 * refused would be killed instead. */
static bool memory_allows_stack(void) {
  static long limit;
  if (stack_count < FEW_STACKS || stack_count % STACKS_PER_LOOK != 0) return true;
  if (!limit) limit = gpx_group_memory();
  return stack_count * TASK_BYTES < (size_t)limit &&
         RESERVE_BYTES + stack_count * RESERVE_BYTES_PER_TASK < (size_t)gpx_spare_memory();
}

static slab *add_slab(bool of_blocks) {
  const gpx_block_shape *block = &gpx_block_size;
  size_t stride = of_blocks ? block->below + block->above : sizeof(gpx_thread);
  size_t alignment = of_blocks ? block->alignment : _Alignof(gpx_thread);
  slab *fresh = gpx_map(sizeof *fresh + alignment + RECORDS_PER_SLAB * stride);
  if (!fresh) return NULL;
  char *first = (char *)(((uintptr_t)(fresh + 1) + alignment - 1) & -alignment);
  *fresh = (slab){slabs, of_blocks ? (char *)thread_at(first + block->below) : first, stride, 0};
  __atomic_store_n(&slabs, fresh, __ATOMIC_RELEASE);
  return fresh;
}

static gpx_thread *record_in(const slab *from, size_t index) {
  return (gpx_thread *)(from->first_record + index * from->stride);
}

static gpx_thread *carve(gpx_pool *pool) {
  slab **from = pool == &tickets ? &ticket_slab : &block_slab;
  if ((!*from || (*from)->used == RECORDS_PER_SLAB) && !(*from = add_slab(pool != &tickets)))
    return NULL;
  gpx_thread *thread = record_in(*from, (*from)->used);
  if (pool->stack_size) {
    if (!memory_allows_stack() || (!pool->uncarved && !add_arena(pool)) ||
        !install_guard(pool->arena, pool->guard_size))
      return NULL;
    stack_count++;
    thread->pooling.stack = pool->arena + pool->guard_size;
    pool->arena = thread->pooling.stack + pool->stack_size;
    pool->uncarved--;
  }
  thread->pooling.pool = pool;
  __atomic_store_n(&(*from)->used, (*from)->used + 1, __ATOMIC_RELEASE);
  return thread;
}

static gpx_thread *take(gpx_pool *pool) {
  if (!pool->warm && !pool->cold) {
    pool->cold = pool->cooling.records; /* they keep their memory, and are about to need it */
    pool->cooling.records = NULL;
  }
  gpx_thread **list = pool->warm ? &pool->warm : &pool->cold, *thread = *list;
  if (!thread) return carve(pool);
  warm_count -= list == &pool->warm;
  *list = thread->pooling.next_free;
  return thread;
}

gpx_thread *gpx_take_ticket(void) {
  park_Lock_Lock(&lock);
  gpx_thread *ticket = take(&tickets);
  park_Lock_Unlock(&lock);
  if (ticket) *ticket = (gpx_thread){.pooling.pool = &tickets};
  return ticket;
}

/* A new thread swaps its block's made-up id for the one that has rested longest, as the kernel's
 * are not soon reused either. A counter would wrap in minutes, onto the id of a live thread. */
static void change_id(char *pointer) {
  static uint32_t resting[RESTING_IDS], turn, last_id = FIRST_MADE_UP_ID;
  uint32_t *id = gpx_block_kernel_id(pointer);
  uint32_t rested = *id ? resting[++turn % RESTING_IDS] : 0;
  if (*id) resting[turn % RESTING_IDS] = *id;
  __atomic_store_n(id, rested ?: ++last_id, __ATOMIC_RELAXED);
}

/* A block joins libc's list once, and stays there. */
static void list_block(char *pointer, char *stack, size_t size) {
  gpx_init_block(pointer);
  gpx_set_block_stack(pointer, stack, size);
  gpx_lock_block_list();
  gpx_list_block(pointer, size > 0);
  gpx_unlock_block_list();
  if (size > 0 && gpx_needs_executable_stacks())
    KERNEL(SYS_mprotect, stack, size, PROT_READ | PROT_WRITE | PROT_EXEC);
}

/* The record is part of the thread-local storage that this wipes. */
static bool renew(gpx_thread *thread) {
  gpx_pooling kept = thread->pooling;
  char *pointer = pointer_of(thread);
  if (kept.block == BLOCK_BLANK) list_block(pointer, kept.stack, kept.pool->stack_size);
  bool renewed = gpx_renew_block(pointer, kept.block == BLOCK_IN_USE);
  kept.block = renewed ? BLOCK_IN_USE : BLOCK_LISTED;
  thread->pooling = kept;
  return renewed;
}

gpx_thread *gpx_take_task(size_t stack_size, size_t guard_size) {
  const size_t absurd = 1UL << 56; /* and keeps the sums from wrapping */
  if (stack_size >= absurd || guard_size >= absurd) return NULL;
  park_Lock_Lock(&lock);
  gpx_pool *pool = find_pool(stack_size, guard_size);
  gpx_thread *thread = pool ? take(pool) : NULL;
  if (thread) change_id(pointer_of(thread));
  park_Lock_Unlock(&lock);
  if (!thread) return NULL;
  if (!renew(thread)) {
    gpx_release_record(thread);
    return NULL;
  }
  thread->stack_size = pool->stack_size;
  return thread;
}

/* Trimming is a system call, and gains nothing if all stacks are shallow. */
static bool stacks_may_be_deep(void) {
  static uint32_t calls;
  static bool deep;
  if (__atomic_fetch_add(&calls, 1, __ATOMIC_RELAXED) % TRIMS_PER_LOOK == 0) {
    struct rusage usage = {0};
    KERNEL(SYS_getrusage, RUSAGE_SELF, &usage);
    bool large = (size_t)usage.ru_maxrss << 10 > RELAXED(stack_count) * TASK_BYTES;
    __atomic_store_n(&deep, large, __ATOMIC_RELAXED);
  }
  return RELAXED(deep);
}

void gpx_trim_stack(gpx_thread *thread) {
  size_t kept = round_to_pages(16 << 10);
  if (thread->pooling.pool && thread->pooling.pool->stack_size > kept && stacks_may_be_deep())
    KERNEL(SYS_madvise, thread->pooling.stack, thread->pooling.pool->stack_size - kept,
           MADV_DONTNEED);
}

static void push(gpx_thread **list, gpx_thread *thread) {
  thread->pooling.next_free = *list;
  *list = thread;
}

/* Gives back the memory of a run of stacks, whose guards survive. */
static void chill(gpx_pool *pool, stack_run run) {
  KERNEL(SYS_madvise, run.lowest, run.highest + pool->stack_size - run.lowest, MADV_DONTNEED);
  park_Lock_Lock(&lock);
  while (run.records) {
    gpx_thread *thread = run.records;
    run.records = thread->pooling.next_free;
    push(&pool->cold, thread);
  }
  park_Lock_Unlock(&lock);
}

/* Adds a stack to the pool's run, or begins another with it and returns the old one. */
static stack_run extend_run(gpx_pool *pool, gpx_thread *thread) {
  stack_run *run = &pool->cooling, finished = {0};
  size_t stride = pool->guard_size + pool->stack_size;
  bool open = run->records && (size_t)(run->highest - run->lowest) < LONGEST_RUN * stride;
  if (open && thread->pooling.stack == run->highest + stride) {
    run->highest = thread->pooling.stack;
  } else if (open && thread->pooling.stack == run->lowest - stride) {
    run->lowest = thread->pooling.stack;
  } else {
    finished = *run;
    *run = (stack_run){NULL, thread->pooling.stack, thread->pooling.stack};
  }
  push(&run->records, thread);
  return finished;
}

void gpx_release_record(gpx_thread *thread) {
  gpx_pool *pool = thread->pooling.pool;
  /* Until the record is reused, a late join learns that the thread was detached. */
  if (RELAXED(thread->join_state) != (DETACHED | ENDED))
    __atomic_store_n(&thread->join_state, FREE, __ATOMIC_RELAXED);
  if (!pool) return; /* the main thread */
  stack_run finished = {0};
  park_Lock_Lock(&lock);
  if (!pool->stack_size) {
    push(&pool->cold, thread);
  } else if (warm_count < WARM_STACKS) {
    push(&pool->warm, thread);
    warm_count++;
  } else {
    finished = extend_run(pool, thread);
  }
  park_Lock_Unlock(&lock);
  if (finished.records) chill(pool, finished);
}

gpx_record_cursor gpx_all_records(void) {
  return (gpx_record_cursor){__atomic_load_n(&slabs, __ATOMIC_ACQUIRE), 0};
}

gpx_thread *gpx_next_record(gpx_record_cursor *cursor) {
  while (cursor->slab && cursor->index == __atomic_load_n(&cursor->slab->used, __ATOMIC_ACQUIRE))
    *cursor = (gpx_record_cursor){cursor->slab->next, 0};
  return cursor->slab ? record_in(cursor->slab, cursor->index++) : NULL;
}

/* Another thread may have been halfway through any list. */
void gpx_reset_pools(void) {
  lock = (park_Lock){0};
  tickets = stackless = (gpx_pool){0};
  slabs = ticket_slab = block_slab = NULL;
}
