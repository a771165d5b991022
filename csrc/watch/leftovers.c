/* The named semaphores that this process has open as leftovers of an earlier run. */
#include "snapshot.h"

#include <sys/mman.h>

static watch_LeftOvers table;
static watch_Warnings *warned;

void gpx_share_leftover_warnings(void) {
  if (warned) return;
  long page = KERNEL(SYS_mmap, NULL, sizeof *warned, PROT_READ | PROT_WRITE,
                     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (!kernel_failed(page)) warned = (watch_Warnings *)page;
}

void gpx_note_leftover(void *semaphore, uint64_t inode) {
  gpx_share_leftover_warnings();
  if (warned) watch_LeftOvers_Replace(&table, 0, (uintptr_t)semaphore, inode);
}

void gpx_forget_leftover(void *semaphore) {
  watch_LeftOvers_Replace(&table, (uintptr_t)semaphore, 0, 0);
}

bool watch_hasLeftOvers(void) { return watch_LeftOvers_Any(&table); }
bool watch_isLeftOver(uint64_t semaphore) { return watch_LeftOvers_Find(&table, semaphore) >= 0; }
bool watch_claimWarning(uint64_t it) { return watch_LeftOvers_ClaimWarning(&table, warned, it); }
