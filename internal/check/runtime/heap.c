// The program's heap and the runtime's own. Both sit at fixed addresses, so that pointers repeat.
//
// Freed memory is never handed out again. So a use after free is always seen, and two owners of one
// address are never taken to race.
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "runtime.h"

#define GIGABYTE ((size_t)1 << 30)
#define LARGE_STACKS (200 * GIGABYTE)

enum { ALIGNMENT = 16, PAGE = 1 << 16, LARGE = 1 << 18, LEAST_RESERVE = 1 << 24 };
enum { WATCHED_BYTES = 64 };

typedef struct {
  uintptr_t wanted;
  size_t size;
  char *start, *next;
} Arena;

typedef struct {
  char *start;
  size_t size;
  uint32_t origin;
  bool freed, blank;
} Block;

static Arena heap = {.wanted = 64 * GIGABYTE, .size = 32 * GIGABYTE};
static Arena block_list = {.wanted = 100 * GIGABYTE, .size = GIGABYTE};
static Arena private = {.wanted = 102 * GIGABYTE, .size = 4 * GIGABYTE};
static size_t large_stacks_size;
bool keep_heap_still;
static bool any_freed;

// Does without libc's mmap, since the heap is needed before dlsym can be called.
void *map_memory(void *address, size_t size, int protection, int flags, int fd, off_t offset) {
#if defined(__x86_64__)
  register long result __asm__("rax") = SYS_mmap;
  register long fourth __asm__("r10") = flags, fifth __asm__("r8") = fd;
  register long sixth __asm__("r9") = offset;
  __asm__ volatile("syscall"
                   : "+r"(result)
                   : "D"(address), "S"(size), "d"((long)protection), "r"(fourth), "r"(fifth),
                     "r"(sixth)
                   : "rcx", "r11", "memory");
#elif defined(__aarch64__)
  register long result __asm__("x0") = (long)address, second __asm__("x1") = size;
  register long third __asm__("x2") = protection, fourth __asm__("x3") = flags;
  register long fifth __asm__("x4") = fd, sixth __asm__("x5") = offset;
  register long number __asm__("x8") = SYS_mmap;
  __asm__ volatile("svc 0"
                   : "+r"(result)
                   : "r"(second), "r"(third), "r"(fourth), "r"(fifth), "r"(sixth), "r"(number)
                   : "memory");
#endif
  return (void *)(result < 0 ? gpx_fail(-result) : result);
}

void *map_near(uintptr_t address, size_t size, int protection, int flags) {
  flags |= MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  void *memory = map_memory((void *)address, size, protection, flags, -1, 0);
  return memory == MAP_FAILED ? NULL : memory;
}

// The gap below each stack is its guard.
void *map_stack(uint32_t id, size_t usual_size, size_t size) {
  size_t stride = (size + 16 * PAGE) & -PAGE;
  uintptr_t address =
      size == usual_size ? FIRST_STACK + id * stride : LARGE_STACKS + large_stacks_size;
  if (size != usual_size) large_stacks_size += stride;
  return map_near(address, size, PROT_READ | PROT_WRITE, MAP_STACK);
}

// Reports whether an address is in the arenas or the threads' stacks, where we asked for them.
bool is_placed(uintptr_t address) {
  return address >= heap.wanted && address < LARGE_STACKS + large_stacks_size;
}

// Under a limit on address space it takes a quarter of what it can get, to leave some for stacks.
static void reserve(Arena *arena) {
  int saved = errno;
  size_t full = arena->size;
  while (!(arena->start = map_near(arena->wanted, arena->size, PROT_READ | PROT_WRITE, 0)) &&
         arena->size > LEAST_RESERVE)
    arena->size /= 2;
  if (!arena->start) arena->size = 0;
  if (arena->start && arena->size < full) {
    arena->size /= 4;
    kernel_call(SYS_munmap, (long)arena->start + arena->size, 3 * arena->size, 0);
  }
  arena->next = arena->start;
  errno = saved;
}

static void *carve(Arena *arena, size_t size, size_t alignment) {
  if (!arena->start) reserve(arena);
  char *start = (char *)(((uintptr_t)arena->next + alignment - 1) & -alignment);
  size_t used = start - arena->start;
  if (used > arena->size || size > arena->size - used) cut_off();
  arena->next = start + size;
  return start;
}

void *allocate_private(size_t size) { return carve(&private, size, ALIGNMENT); }

// Fills in the parts in use, and reports whether all lie where we asked.
bool measure_arenas(Extent extents[ARENAS]) {
  Arena *arenas[ARENAS] = {&heap, &block_list, &private};
  bool placed = true;
  for (int i = 0; i < ARENAS; i++) {
    extents[i] = (Extent){(uintptr_t)arenas[i]->start, (uintptr_t)arenas[i]->next};
    placed &= extents[i].start == arenas[i]->wanted;
  }
  return placed;
}

size_t heap_used(void) { return heap.next - heap.start; }

static Block *block_at(const void *address) {
  const char *byte = address;
  if (byte < heap.start || byte >= heap.next) return NULL;
  Block *low = (Block *)block_list.start, *high = (Block *)block_list.next;
  while (high - low > 1) {
    Block *middle = low + (high - low) / 2;
    *(middle->start <= byte ? &low : &high) = middle;
  }
  return low;
}

bool locate_in_heap(const void *address, Place *place) {
  const Block *block = block_at(address);
  if (!block) return false;
  *place =
      (Place){(uintptr_t)address, (uintptr_t)block->start, REGION_HEAP, .origin = block->origin,
              .size = block->size < UINT32_MAX ? block->size : UINT32_MAX};
  return true;
}

void check_not_freed(const void *address) {
  const Block *block = any_freed ? block_at(address) : NULL;
  if (block && block->freed && (const char *)address < block->start + block->size)
    misuse(OBJECT_NONE, address, "memory is used after it was freed");
}

static uint32_t origin_of(uintptr_t caller) {
  if (in_program(caller)) return caller;
  if (!self || !plan->trace) return 0;
  uintptr_t saved = self->caller;
  self->caller = caller;
  uint32_t origin = current_calls().frames[0];
  self->caller = saved;
  return origin;
}

// Threads get their addresses in the order in which they ask.
static void step_before(const char *call, uintptr_t caller, uint64_t arguments) {
  if (plan->legacy || live_count == 1 || !enter_own(call, caller)) return;
  describe(arguments);
  step(token(ALLOCATOR), true);
}

static void *allocate(size_t size, size_t alignment, uintptr_t caller) {
  if (keep_heap_still) return allocate_private(size);
  if (!heap.start) reserve(&heap);
  touch(TOUCH_WRITE, token(ALLOCATOR), 1);
  if (self) note_progress();
  if (size > heap.size / 2 || alignment > heap.size / 2) {
    errno = ENOMEM;
    return NULL;
  }
  outcome->work += size < LARGE ? size / 16 : 100;
  // The padding forgives a small overrun, as libc's heap mostly does.
  char *start = carve(&heap, size + ALIGNMENT, alignment < ALIGNMENT ? ALIGNMENT : alignment);
  Block *block = carve(&block_list, sizeof *block, sizeof(void *));
  *block = (Block){.start = start, .size = size};
  block->origin = origin_of(caller);
  // A thread that gets the address without synchronising races with the allocation.
  if (live_count > 1 && !plan->legacy && size && enter_own("malloc", caller)) {
    size_t watched = size < WATCHED_BYTES ? size : WATCHED_BYTES;
    record_access(EVENT_ALLOCATE, start, watched, FLAG_NO_VALUE);
    check_race(EVENT_ALLOCATE, start, watched, false);
  }
  return start;
}

static void discard(void *memory, const char *call, uintptr_t caller) {
  if (!memory) return;
  Block *block = block_at(memory);
  bool valid = block && block->start == memory;
  // A library may have ordered its own free in ways that we cannot see.
  if (self && (in_program(caller) || !valid || block->freed)) {
    enter(call, caller);
    if (!valid) misuse(OBJECT_NONE, memory, "memory is freed that did not come from malloc");
    finish_write();
    drain_stores_at(memory, block->size);
    record_access(EVENT_FREE, memory, block->size, FLAG_NO_VALUE);
    if (block->freed) misuse(OBJECT_NONE, memory, "memory is freed twice");
    touch(TOUCH_WRITE, memory, block->size + 1);
    note_progress();
    check_race(EVENT_FREE, memory, block->size, false);
  }
  if (!valid) return;
  block->freed = any_freed = true;
  if (block->size >= LARGE && outcome->processes == 1)
    kernel_call(SYS_madvise, ((uintptr_t)memory + PAGE) & -PAGE, (block->size - PAGE) & -PAGE,
                MADV_DONTNEED);
}

// Only the program's own malloc gives memory that counts as not initialised.
static void *allocate_blank(size_t size, size_t alignment, uintptr_t caller) {
  void *memory = allocate(size, alignment, caller);
  if (memory && !keep_heap_still) ((Block *)block_list.next)[-1].blank = in_program(caller);
  return memory;
}

bool is_blank_block(const void *address) {
  const Block *block = block_at(address);
  return block && block->blank;
}

EXPORT void *malloc(size_t size) {
  step_before(__func__, CALL_SITE, size);
  return allocate_blank(size, 0, CALL_SITE);
}

EXPORT void free(void *memory) {
  if (memory) step_before(__func__, CALL_SITE, (uintptr_t)memory);
  discard(memory, __func__, CALL_SITE);
}

EXPORT void *calloc(size_t count, size_t each) {
  size_t size;
  step_before(__func__, CALL_SITE, count + mix(each));
  return allocate(__builtin_mul_overflow(count, each, &size) ? SIZE_MAX : size, 0, CALL_SITE);
}

EXPORT size_t malloc_usable_size(void *memory) {
  const Block *block = block_at(memory);
  return block ? block->size : 0;
}

EXPORT void *realloc(void *memory, size_t size) {
  void *moved = NULL;
  step_before(__func__, CALL_SITE, size + mix((uintptr_t)memory));
  if (size > 0 || !memory) {
    if (!(moved = allocate(size, 0, CALL_SITE))) return NULL;
    size_t old = malloc_usable_size(memory), kept = old < size ? old : size;
    if (kept) memcpy(moved, memory, kept);
    outcome->work += kept / 64;
  }
  discard(memory, __func__, CALL_SITE);
  return moved;
}

EXPORT void *memalign(size_t alignment, size_t size) {
  size_t power = ALIGNMENT;
  while (power < alignment && power <= heap.size) power *= 2;
  return allocate(size, power, CALL_SITE);
}

EXPORT void *aligned_alloc(size_t alignment, size_t size) { return memalign(alignment, size); }
EXPORT void *valloc(size_t size) { return allocate(size, PAGE, CALL_SITE); }
EXPORT void *pvalloc(size_t size) { return allocate(size | (PAGE - 1), PAGE, CALL_SITE); }

EXPORT int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || (alignment & (alignment - 1))) return EINVAL;
  void *memory = allocate(size, alignment, CALL_SITE);
  if (memory) *result = memory;
  return memory ? 0 : ENOMEM;
}

EXPORT void *mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset) {
  bool forks = plan->forks && ENTER();
  if (forks && (flags & MAP_SHARED)) return map_shared(size, protection, flags, fd, offset);
  outcome->notes |= NOTE_NEEDS_PROCESS;
  void *memory = map_memory(address, size, protection, flags, fd, offset);
  if (self && memory != MAP_FAILED && (protection & PROT_WRITE)) note_private_mapping(memory, size);
  return memory;
}
ALIAS(mmap64, mmap);

// Keeps the addresses taken, for the same reason as free.
EXPORT int munmap(void *address, size_t size) {
  if (self) {
    finish_write();
    drain_stores();
  }
  if (self && plan->forks) return 0; // another process may have it too
  forget_private_mapping(address, size);
  outcome->notes |= NOTE_NEEDS_PROCESS;
  return map_near((uintptr_t)address, size, PROT_NONE, MAP_FIXED) ? 0 : -1;
}
