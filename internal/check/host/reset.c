// Puts the process back as it was before a run, which is many times quicker than forking another.
//
// Memory is copied back, and descriptors are closed. A run that changes anything else says so, and
// is the last of its process. The command repeats every failure in a new process.
#include <signal.h>
#include <string.h>
#include <sys/mman.h>

#include "host.h"

enum {
  MOST_COPIED = 8 << 20,
  MOST_CLEARED = 32 << 20,
  BYTES_PER_STEP = 256,
};

HIDES(sigprocmask);

typedef struct {
  char *start, *copy;
  size_t size;
} Stretch;

// These are set before the copy is taken, and so survive being copied over.
static Stretch *stretches;
static size_t common_count, stretch_count, total_size; // the fibers come after the common ones
static uint32_t fiber_count;
static sigset_t first_mask;

static void keep(uintptr_t start, uintptr_t end) {
  stretches[stretch_count++] = (Stretch){(char *)start, NULL, end - start};
  total_size += end - start;
}

static bool keep_mappings(uintptr_t stack_top) {
  Extent mappings[MAX_MAPPINGS];
  int count = list_mappings(mappings, stack_top);
  for (int i = 0; i < count; i++) keep(mappings[i].Start, mappings[i].End);
  return count > 0;
}

// Returns whether the process can be reset. The copy has the caller's frame, and all above it.
NOINLINE bool take_snapshot(uint32_t threads_expected) {
  if (on_kernel_threads()) return false;
  for (fiber_count = 1; fiber_count < threads_expected; fiber_count++)
    if (!make_fiber(fiber_count, 0)) return false;
  LIBC(sigprocmask)(SIG_BLOCK, NULL, &first_mask);
  stretches = model_Allocate((MAX_MAPPINGS + ARENAS + fiber_count) * sizeof *stretches);
  if (!keep_mappings((uintptr_t)__builtin_dwarf_cfa())) return false;
  Extent extents[ARENAS];
  if (!measure_arenas(extents)) return false;
  for (int i = 0; i < ARENAS; i++) keep(extents[i].Start, extents[i].End);
  if (total_size > MOST_COPIED) return false;
  common_count = stretch_count;
  for (uint32_t i = 1; i < fiber_count; i++) keep(fibers[i]->stack_in_use, fibers[i]->stack_high);

  char *copy = map_near(0, total_size, PROT_READ | PROT_WRITE, 0);
  if (!copy) return false;
  for (size_t i = 0, used = 0; i < stretch_count; used += stretches[i++].size)
    stretches[i].copy = copy + used;
  for (size_t i = 0; i < stretch_count; i++)
    memcpy(stretches[i].copy, stretches[i].start, stretches[i].size);
  return true;
}

// Call at the end of a run. It depends only on the run, so the command may count on it.
void note_cost_of_reset(void) {
  size_t variables = program_data.End - program_data.Start, size = heap_used() + variables;
  outcome->Work += size / BYTES_PER_STEP;
  if (outcome->Processes > 1) size *= outcome->Processes;
  if (size > MOST_CLEARED || variables > MOST_COPIED / 2) outcome->Notes |= protocol_NeedsProcess;
}

bool reset(void) {
  if ((outcome->Notes & protocol_NeedsProcess) || outcome->Threads > fiber_count) return false;
  Extent before[ARENAS], after[ARENAS];
  measure_arenas(after);
  size_t count = common_count + outcome->Threads - 1;
  for (size_t i = 0; i < count; i++)
    memcpy(stretches[i].start, stretches[i].copy, stretches[i].size);
  measure_arenas(before);
  for (int i = 0; i < ARENAS; i++) memset((char *)before[i].End, 0, after[i].End - before[i].End);
  LIBC(sigprocmask)(SIG_SETMASK, &first_mask, NULL); // the run may have ended in a handler
  return true;
}
