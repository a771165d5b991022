#include "kernel.h"

#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>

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

void gpx_say(const char *format, ...) {
  char line[512] = "goposix: ";
  size_t length = sizeof "goposix: " - 1;
  va_list arguments;
  va_start(arguments, format);
  length += vsnprintf(line + length, sizeof line - length, format, arguments);
  va_end(arguments);
  if (length >= sizeof line) length = sizeof line - 1;
  line[length] = '\n';
  KERNEL(SYS_write, 2, line, length + 1);
}
