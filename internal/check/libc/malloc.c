// The program's heap and mappings.
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "wrap.h"

enum { LARGEST_PAGE = 1 << 16 };

EXPORT size_t malloc_usable_size(void *memory) { return model_BlockAt((uintptr_t)memory).Size; }

static int64_t replace(Operation *op, size_t alignment, bool blank) {
  void *old = (void *)op->Address, *fresh = NULL;
  if (op->Kind == model_OpAllocate &&
      !(fresh = allocate_block(op->Size, alignment, op->Site, blank)))
    return 0;
  if (old && fresh) {
    size_t kept = malloc_usable_size(old) < op->Size ? malloc_usable_size(old) : op->Size;
    memcpy(fresh, old, kept);
    outcome->Work += kept / 64;
  }
  if (old) free_block(old);
  return (int64_t)fresh;
}

// Only the program's own malloc gives memory that counts as not initialised.
#define ALLOCATE(size, alignment, blank, ...)                                                      \
  (keep_heap_still                                                                                 \
       ? model_Allocate(size)                                                                      \
       : (void *)APPLY(KIND(Allocate), .Size = size, BY(replace, alignment, blank), __VA_ARGS__))

EXPORT void *malloc(size_t size) { return ALLOCATE(size, 0, true, SINCE(2)); }

EXPORT void *calloc(size_t count, size_t each) {
  size_t size;
  if (__builtin_mul_overflow(count, each, &size)) size = SIZE_MAX;
  return ALLOCATE(size, 0, false, SINCE(2), IS(model_Fills));
}

EXPORT void free(void *memory) {
  if (memory) APPLY(KIND(Free), AT(memory), SINCE(2), BY(replace, 0));
}

EXPORT void *realloc(void *memory, size_t size) {
  if (memory && size == 0) return FORWARD(free(memory)), NULL;
  return ALLOCATE(size, 0, false, SINCE(2), IS(model_Fills), AT(memory));
}

EXPORT void *memalign(size_t alignment, size_t size) {
  size_t power = 1;
  while (power < alignment && power < model_HeapStart) power *= 2;
  return ALLOCATE(size, power, false, SINCE(3));
}

EXPORT void *aligned_alloc(size_t alignment, size_t size) {
  return FORWARD(memalign(alignment, size));
}

EXPORT void *valloc(size_t size) { return FORWARD(memalign(LARGEST_PAGE, size)); }
EXPORT void *pvalloc(size_t size) { return FORWARD(valloc(size | (LARGEST_PAGE - 1))); }

EXPORT int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || (alignment & (alignment - 1))) return EINVAL;
  void *memory = FORWARD(memalign(alignment, size));
  if (memory) *result = memory;
  return memory ? 0 : ENOMEM;
}

static size_t in_pages(size_t size) { return (size + getpagesize() - 1) & -(size_t)getpagesize(); }

EXPORT void *mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset) {
  bool simulated = plan->Program.Forks && ENTER();
  void *memory;
  if (simulated && (flags & MAP_SHARED)) {
    memory = map_shared(size, protection, flags, fd, offset);
  } else {
    outcome->Notes |= protocol_NeedsProcess;
    memory = map_memory(address, size, protection, flags, fd, offset);
    if (self && memory != MAP_FAILED && (protection & PROT_WRITE))
      note_private_mapping(memory, size);
  }
  if (simulated && memory != MAP_FAILED) APPLY(KIND(Map), AT(memory), .Size = in_pages(size));
  return memory;
}
ALIAS(mmap64, mmap);

// Keeps the addresses taken, for the same reason as free. Another process may have them too.
static int unmap(Operation *op, void *address, size_t size) {
  if ((uintptr_t)address % getpagesize() || size == 0) return gpx_fail(EINVAL);
  if (self && op->Traits & model_Stays) return 0;
  forget_private_mapping(address, size);
  outcome->Notes |= protocol_NeedsProcess;
  return map_near((uintptr_t)address, size, PROT_NONE, MAP_FIXED) ? 0 : -1;
}

WRAP(int, munmap, (void *address, size_t size), (address, size), unmap(op, address, size),
     (KIND(Unmap), AT(address), .Size = in_pages(size), SINCE(3),
      IS(model_SetsErrno | (plan->Program.Forks ? model_Stays : 0))))
