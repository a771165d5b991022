#include "kernel.h"

#include <sched.h>
#include <sys/mman.h>

THREAD_LOCAL gpx_signal_guard gpx_guard;
bool gpx_is_sandboxed;
int gpx_processors;

void gpx_count_processors(void) {
  cpu_set_t set = {0};
  /* The call fails only on a machine with more processors than the set holds. */
  bool failed = KERNEL(SYS_sched_getaffinity, 0, sizeof set, &set) < 0;
  gpx_processors = failed ? CPU_SETSIZE : CPU_COUNT(&set);
}

void *gpx_map(size_t size) {
  long address = KERNEL(SYS_mmap, NULL, size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  if (kernel_failed(address)) return NULL;
  KERNEL(SYS_madvise, address, size, MADV_NOHUGEPAGE); /* or one touch could cost 2 MiB */
  return (void *)address;
}

int gpx_fail(int error) {
  errno = error;
  return -1;
}
