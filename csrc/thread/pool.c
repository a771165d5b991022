/* Records with their thread blocks and stacks, kept for reuse. There is a pool for each size of
 * stack and guard. As on glibc, the block is at the top of the stack, where collectors look. */
#include "system/libc_block.h"
#include "thread.h"

#include <sys/mman.h>

#ifndef MADV_GUARD_INSTALL
#define MADV_GUARD_INSTALL 102 /* Linux 6.13 */
#endif

/* Arenas double up to this size. */
#define LARGEST_ARENA (32UL << 30)
/* Go ends the process if it cannot grow its heap, so a new arena must leave this much over. */
#define HEADROOM(stacks) ((128UL << 20) + (stacks) * (64UL << 10))

/* Ended threads keep all their memory while their stacks add up to this, as in glibc's cache. The
 * others keep the top, and beyond so many free records only the block. */
#define UNTRIMMED_BYTES (40 << 20)
#define KEPT_TOP_BYTES (16 << 10)
#define RECORDS_WITH_TOP 256

/* Equal slots, each of which ends with a stub or a thread block. */
typedef struct arena {
  struct arena *next;
  char *first_record;
  size_t stride, colour, used, capacity;
} arena;

typedef struct gpx_pool {
  stacks_Shape shape;
  gpx_thread *untrimmed, *trimmed; /* the free records */
  arena *arena;
  struct gpx_pool *next;
} pool;

static park_Lock lock;
static pool stubs, stackless; /* the other pools follow the second */
static size_t pool_count, stack_count, free_count, untrimmed_bytes;
static arena *arenas;
static stacks_IDs ids;
static bool are_executable;

/* What stacks and guards are multiples of. */
static size_t unit(void) {
  size_t page = getpagesize();
  return gpx_block_size.alignment > page ? gpx_block_size.alignment : page;
}

static pool *find_pool(size_t stack_size, size_t guard_size) {
  if (stack_size == 0) return &stackless;
  stacks_Shape shape =
      stacks_ShapeFor(stack_size, guard_size, gpx_block_size.bytes, unit(), pool_count);
  pool **link = &stackless.next;
  while (*link && ((*link)->shape.Stack != shape.Stack || (*link)->shape.Guard != shape.Guard))
    link = &(*link)->next;
  if (!*link && (*link = gpx_map(sizeof **link))) (*link)->shape = shape, pool_count++;
  return *link;
}

static bool add_arena(pool *to) {
  size_t stride = to == &stubs       ? sizeof(gpx_thread)
                  : to == &stackless ? gpx_block_size.bytes
                                     : to->shape.Guard + to->shape.Stack;
  size_t count = to->arena ? to->arena->capacity * 2 : to->shape.Stack ? 4 : 256;
  if (count * stride > LARGEST_ARENA && to->arena) count /= 2;
  for (; count > 0; count /= 2) {
    size_t headroom = to->shape.Stack ? HEADROOM(count / 8) : 0;
    char *memory = gpx_map(headroom + 2 * unit() + count * stride);
    if (!memory) continue;
    if (headroom) KERNEL(SYS_munmap, memory, headroom);
    arena *fresh = (arena *)(memory + headroom);
    char *first = (char *)(((uintptr_t)fresh + unit()) & -unit());
    if (to != &stubs) first = (char *)thread_at(first + stride - gpx_block_size.above);
    *fresh = (arena){arenas, first,
                     stride, to->shape.Stack ? stacks_ColourStep & -gpx_block_size.alignment : 0,
                     0,      count};
    __atomic_store_n(&arenas, to->arena = fresh, __ATOMIC_RELEASE);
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

static gpx_thread *record_in(const arena *from, size_t index) {
  return (gpx_thread *)(from->first_record + index * from->stride -
                        index % stacks_Colours * from->colour);
}

static void make_executable(const gpx_thread *thread) {
  if (thread->stack.pool && thread->stack.pool->shape.Stack)
    KERNEL(SYS_mprotect, thread->stack.low, thread->stack.size, PROT_READ | PROT_WRITE | PROT_EXEC);
}

void gpx_make_stacks_executable(void) {
  gpx_thread *thread;
  __atomic_store_n(&are_executable, true, __ATOMIC_SEQ_CST);
  EACH_RECORD(thread) make_executable(thread);
}

static gpx_thread *carve(pool *from) {
  if ((!from->arena || from->arena->used == from->arena->capacity) && !add_arena(from)) return NULL;
  gpx_thread *thread = record_in(from->arena, from->arena->used);
  if (from->shape.Stack) {
    char *top = pointer_of(thread) - gpx_block_size.below;
    char *low = (char *)((uintptr_t)(top + gpx_block_size.bytes - 1) | (unit() - 1)) + 1;
    low -= from->shape.Stack;
    if ((stacks_IsTimeToLook(stack_count) &&
         !stacks_Fits(stack_count, gpx_group_memory(), gpx_spare_memory())) ||
        !install_guard(low - from->shape.Guard, from->shape.Guard))
      return NULL;
    stack_count++;
    thread->stack = (gpx_stack){.low = low, .top = top, .size = from->shape.Stack};
  }
  thread->stack.pool = from;
  __atomic_store_n(&from->arena->used, from->arena->used + 1, __ATOMIC_RELEASE);
  return thread;
}

static gpx_thread *take(pool *from) {
  gpx_thread **list = from->untrimmed ? &from->untrimmed : &from->trimmed, *thread = *list;
  if (!thread) return carve(from);
  if (thread->stack.is_untrimmed)
    __atomic_sub_fetch(&untrimmed_bytes, from->shape.Stack, __ATOMIC_RELAXED);
  thread->stack.is_untrimmed = false;
  *list = thread->stack.next_free;
  free_count--;
  return thread;
}

gpx_thread *gpx_take_stub(void) {
  park_Lock_Lock(&lock);
  gpx_thread *stub = take(&stubs);
  park_Lock_Unlock(&lock);
  if (stub) *stub = (gpx_thread){.stack.pool = &stubs};
  return stub;
}

/* The record is part of the thread-local storage that this wipes. A block joins libc's list once,
 * and stays there. */
static bool renew(gpx_thread *thread) {
  gpx_stack kept = thread->stack;
  char *pointer = pointer_of(thread);
  if (kept.block == BLOCK_BLANK) {
    gpx_init_block(pointer);
    gpx_set_block_stack(pointer, kept.low, kept.size);
    gpx_lock_block_list();
    gpx_list_block(pointer);
    gpx_unlock_block_list();
  }
  bool renewed = gpx_renew_block(pointer, kept.block == BLOCK_IN_USE);
  kept.block = renewed ? BLOCK_IN_USE : BLOCK_LISTED;
  thread->stack = kept;
  return renewed;
}

gpx_thread *gpx_take_task(size_t stack_size, size_t guard_size) {
  const size_t absurd = 1UL << 56; /* and keeps the sums from wrapping */
  if (stack_size >= absurd || guard_size >= absurd) return NULL;
  park_Lock_Lock(&lock);
  pool *from = find_pool(stack_size, guard_size);
  gpx_thread *thread = from ? take(from) : NULL;
  uint32_t *id = thread ? gpx_block_kernel_id(pointer_of(thread)) : NULL;
  if (id) __atomic_store_n(id, stacks_IDs_Swap(&ids, *id), __ATOMIC_RELAXED);
  park_Lock_Unlock(&lock);
  if (thread && !renew(thread)) return gpx_release_record(thread), NULL;
  if (thread && __atomic_load_n(&are_executable, __ATOMIC_SEQ_CST)) make_executable(thread);
  return thread;
}

static void trim(const gpx_stack *stack, size_t kept) {
  char *end = (char *)((uintptr_t)(stack->top - kept) & -unit());
  if (end > stack->low) KERNEL(SYS_madvise, stack->low, end - stack->low, MADV_DONTNEED);
}

void gpx_trim_stack(gpx_thread *thread) {
  size_t size = thread->stack.pool ? thread->stack.pool->shape.Stack : 0;
  thread->stack.is_untrimmed = size && RELAXED(untrimmed_bytes) + size <= UNTRIMMED_BYTES;
  if (thread->stack.is_untrimmed)
    __atomic_add_fetch(&untrimmed_bytes, size, __ATOMIC_RELAXED);
  else if (size)
    trim(&thread->stack, KEPT_TOP_BYTES);
}

void gpx_release_record(gpx_thread *thread) {
  pool *to = thread->stack.pool;
  /* Until the record is reused, a late join learns that the thread was detached. */
  if (RELAXED(thread->life.join_state) != (DETACHED | ENDED))
    __atomic_store_n(&thread->life.join_state, FREE, __ATOMIC_RELAXED);
  if (!to) return; /* the main thread */
  if (to->shape.Stack && !thread->stack.is_untrimmed && RELAXED(free_count) > RECORDS_WITH_TOP)
    trim(&thread->stack, 0);
  park_Lock_Lock(&lock);
  gpx_thread **list = thread->stack.is_untrimmed ? &to->untrimmed : &to->trimmed;
  thread->stack.next_free = *list;
  *list = thread;
  free_count++;
  park_Lock_Unlock(&lock);
}

gpx_record_cursor gpx_all_records(void) {
  return (gpx_record_cursor){__atomic_load_n(&arenas, __ATOMIC_ACQUIRE), 0};
}

gpx_thread *gpx_next_record(gpx_record_cursor *cursor) {
  while (cursor->arena && cursor->index == __atomic_load_n(&cursor->arena->used, __ATOMIC_ACQUIRE))
    *cursor = (gpx_record_cursor){cursor->arena->next, 0};
  return cursor->arena ? record_in(cursor->arena, cursor->index++) : NULL;
}

/* Another thread may have been halfway through any list. */
void gpx_reset_pools(void) {
  lock = (park_Lock){0};
  stubs = stackless = (pool){0};
  arenas = NULL;
}
