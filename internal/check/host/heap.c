// The program's heap and the runtime's own. Both sit at fixed addresses, so that pointers repeat.
//
// Freed memory is never handed out again. So a use after free is always seen, and two owners of one
// address are never taken to race.
#include <sys/mman.h>
#include <sys/syscall.h>

#include "host.h"

#define GIGABYTE ((size_t)1 << 30)
#define LARGE_STACKS (200 * GIGABYTE)

enum {
  ALIGNMENT = 16,
  PAGE = 1 << 16,
  LARGE = 1 << 18,
  LEAST_RESERVE = 1 << 24,
  LARGEST_GAP = 256
};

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

static Arena heap = {.wanted = model_HeapStart, .size = 32 * GIGABYTE};
static Arena block_list = {.wanted = 100 * GIGABYTE, .size = GIGABYTE};
static Arena private = {.wanted = 102 * GIGABYTE, .size = 4 * GIGABYTE};
static size_t large_stacks_size;
bool keep_heap_still, any_freed;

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
      size == usual_size ? model_FirstStack + id * stride : LARGE_STACKS + large_stacks_size;
  if (size != usual_size) large_stacks_size += stride;
  run->Layout.PlacedEnd = LARGE_STACKS + large_stacks_size;
  return map_near(address, size, PROT_READ | PROT_WRITE, MAP_STACK);
}

// Under a limit on address space it takes a quarter of what it can get, to leave some for stacks.
static void reserve(Arena *arena) {
  int saved = errno;
  size_t full = arena->size;
  run->Layout.PlacedEnd = LARGE_STACKS + large_stacks_size;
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
  if (used > arena->size || size > arena->size - used) engine_Engine_CutOff(&engine);
  arena->next = start + size;
  return start;
}

void *model_Allocate(uintptr_t size) { return carve(&private, size, ALIGNMENT); }

// Fills in the parts in use, and reports whether all lie where we asked.
bool measure_arenas(Extent extents[ARENAS]) {
  Arena *arenas[ARENAS] = {&heap, &block_list, &private};
  bool placed = true;
  for (int i = 0; i < ARENAS; i++) {
    extents[i] = (Extent){(uintptr_t)arenas[i]->start, (uintptr_t)arenas[i]->next};
    placed &= extents[i].Start == arenas[i]->wanted;
  }
  return placed;
}

size_t heap_used(void) { return heap.next - heap.start; }

static Block *block_at(uintptr_t address) {
  const char *byte = (const char *)address;
  if (byte < heap.start || byte >= heap.next) return NULL;
  Block *low = (Block *)block_list.start, *high = (Block *)block_list.next;
  while (high - low > 1) {
    Block *middle = low + (high - low) / 2;
    if (middle->start <= byte)
      low = middle;
    else
      high = middle;
  }
  return low;
}

model_Block model_BlockAt(uintptr_t address) {
  const Block *block = block_at(address);
  if (!block) return (model_Block){0};
  uintptr_t start = (uintptr_t)block->start;
  bool inside = address == start || address < start + block->size;
  return (model_Block){start, block->size, block->freed && inside, block->blank};
}

bool locate_in_heap(uintptr_t address, protocol_Place *place) {
  const Block *block = block_at(address);
  if (block)
    *place =
        (protocol_Place){address, (uintptr_t)block->start, protocol_Heap, .Origin = block->origin,
                         .Size = go_min_unsigned(block->size, UINT32_MAX)};
  return block;
}

void *allocate_block(size_t size, size_t alignment, uintptr_t site, bool blank) {
  if (!heap.start) reserve(&heap);
  if (size > heap.size / 2 || alignment > heap.size / 2) return errno = ENOMEM, NULL;
  outcome->Work += size < LARGE ? size / 16 : 100;
  // An overrun must land in no other block, even if it is by one large element.
  size_t gap = ALIGNMENT;
  if (self && model_Run_Checks(run, protocol_CheckBounds))
    gap += go_min_unsigned(size, LARGEST_GAP);
  char *start = carve(&heap, size + gap, alignment < ALIGNMENT ? ALIGNMENT : alignment);
  Block *block = carve(&block_list, sizeof *block, sizeof(void *));
  *block = (Block){.start = start, .size = size, .blank = blank && in_program(site)};
  if (in_program(site))
    block->origin = site;
  else if (self)
    block->origin = model_Run_CallsAt(run, site).Frames[0];
  return start;
}

void free_block(void *memory) {
  Block *block = block_at((uintptr_t)memory);
  if (!block || block->start != memory) return;
  block->freed = any_freed = true;
  if (block->size >= LARGE && outcome->Processes == 1)
    kernel_call(SYS_madvise, ((uintptr_t)memory + PAGE) & -PAGE, (block->size - PAGE) & -PAGE,
                MADV_DONTNEED);
}
