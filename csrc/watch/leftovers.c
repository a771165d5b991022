/* The named semaphores that this process has open as leftovers of an earlier run. They are kept
 * where the watcher can read them without a lock. */
#include "snapshot.h"

#include <sys/mman.h>

#define MOST_LEFTOVERS 64

static struct {
  void *semaphore; /* NULL in an unused entry */
  uint64_t inode;
} leftovers[MOST_LEFTOVERS];

/* The inodes that have been warned of, by hash. Forked children share it. */
static uint64_t *warned;

void gpx_share_leftover_warnings(void) {
  if (warned) return;
  long page = KERNEL(SYS_mmap, NULL, MOST_LEFTOVERS * sizeof *warned, PROT_READ | PROT_WRITE,
                     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (!kernel_failed(page)) warned = (uint64_t *)page;
}

static int find(const void *semaphore) {
  for (int i = 0; warned && i < MOST_LEFTOVERS; i++)
    if (__atomic_load_n(&leftovers[i].semaphore, __ATOMIC_ACQUIRE) == semaphore) return i;
  return -1;
}

void gpx_note_leftover(void *semaphore, uint64_t inode) {
  gpx_share_leftover_warnings();
  int i = find(NULL);
  if (i < 0) return;
  leftovers[i].inode = inode;
  __atomic_store_n(&leftovers[i].semaphore, semaphore, __ATOMIC_RELEASE);
}

void gpx_forget_leftover(void *semaphore) {
  int i = find(semaphore);
  if (i >= 0) __atomic_store_n(&leftovers[i].semaphore, NULL, __ATOMIC_RELAXED);
}

bool watch_hasLeftOvers(void) {
  for (int i = 0; i < MOST_LEFTOVERS; i++)
    if (RELAXED(leftovers[i].semaphore)) return true;
  return false;
}

bool watch_isLeftOver(uint64_t semaphore) { return find((void *)semaphore) >= 0; }

bool watch_claimWarning(uint64_t semaphore) {
  int i = find((void *)semaphore);
  if (i < 0) return false;
  uint64_t inode = leftovers[i].inode;
  return __atomic_exchange_n(&warned[inode % MOST_LEFTOVERS], inode, __ATOMIC_RELAXED) != inode;
}
