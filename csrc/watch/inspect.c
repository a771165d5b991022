/* What the kernel says about this process. */
#include "snapshot.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/uio.h>

static bool peek_unmapped(void *to, const void *from, size_t size) {
  struct iovec local = {to, size}, remote = {(void *)from, size};
  /* By thread, since a main thread that has exited has no memory. */
  long copied = KERNEL(SYS_process_vm_readv, gpx_kernel_thread_id(), &local, 1, &remote, 1, 0);
  if (copied >= 0 || copied == -EFAULT) return copied == (long)size;

  /* Emulators and some sandboxes lack that call. */
  uintptr_t page = (uintptr_t)from & -(uintptr_t)getpagesize();
  if (KERNEL(SYS_msync, page, (uintptr_t)from + size - page, MS_ASYNC) != 0) return false;
  memmove(to, from, size);
  return true;
}

bool watch_peek(void *to, uintptr_t from, uintptr_t size, bool is_mapped) {
  return is_mapped ? memcpy(to, (void *)from, size) != NULL : peek_unmapped(to, (void *)from, size);
}

/* The kernel counts the first thread even after it has exited. */
int64_t watch_foreignThreads(void) {
  const int64_t dot_and_dot_dot = 2, first_and_watcher = 2;
  struct stat tasks;
  if (KERNEL(SYS_newfstatat, AT_FDCWD, "/proc/self/task", &tasks, 0) != 0) return -1;
  return (int64_t)tasks.st_nlink - dot_and_dot_dot - first_and_watcher - RELAXED(gpx_kthread_count);
}

static bool read_about(uint32_t kernel_thread, const char *what, char *text, size_t size) {
  char path[64];
  snprintf(path, sizeof path, "/proc/self/task/%u/%s", kernel_thread, what);
  return gpx_read_text(path, text, size) > 0;
}

bool watch_sleepsInKernel(uint32_t kernel_thread, bool for_child) {
  char text[256];
  if (read_about(kernel_thread, "syscall", text, sizeof text)) {
    long call = atol(text);
    return for_child ? call == SYS_wait4 || call == SYS_waitid : call == SYS_futex;
  }
  /* After setuid, the kernel tells only whether it sleeps. */
  return watch_isInSystemCall(kernel_thread);
}

bool watch_isInSystemCall(uint32_t kernel_thread) {
  char text[256];
  if (!read_about(kernel_thread, "stat", text, sizeof text)) return false;
  const char *name_end = strrchr(text, ')');
  return name_end && strncmp(name_end, ") S", 3) == 0;
}

bool gpx_find_mapping(uintptr_t address, gpx_mapping *found) {
  long file = KERNEL(SYS_openat, AT_FDCWD, "/proc/thread-self/maps", O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  procmaps_Parser parser = {0};
  unsigned char text[4096];
  size_t named = 0;
  bool done = false;
  for (long length; !done && (length = KERNEL(SYS_read, file, text, sizeof text)) > 0;) {
    for (long i = 0; i < length && !done; i++) {
      uint32_t kind = procmaps_Parser_Feed(&parser, text[i]);
      if (!procmaps_Mapping_Holds(&parser.Mapping, address)) continue;
      if (kind == procmaps_InPath && named < sizeof found->path - 1) found->path[named++] = text[i];
      done = kind == procmaps_EndOfLine;
    }
  }
  KERNEL(SYS_close, file);
  found->range = parser.Mapping;
  found->path[named] = '\0';
  return done;
}

bool watch_findMapping(uint64_t address, procmaps_Mapping *range) {
  gpx_mapping found;
  if (!gpx_find_mapping(address, &found)) return false;
  *range = found.range;
  return true;
}

bool watch_isHandled(int32_t number) {
  struct sigaction action;
  return gpx_sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_DFL &&
         action.sa_handler != SIG_IGN && action.sa_sigaction != gpx_on_interrupt;
}

bool watch_alarmIsSet(void) {
  struct itimerval timer = {0};
  KERNEL(SYS_getitimer, ITIMER_REAL, &timer);
  return timer.it_value.tv_sec || timer.it_value.tv_usec;
}

bool watch_hasTimers(void) { return gpx_read_text("/proc/self/timers", (char[2]){0}, 2) > 0; }

int64_t watch_now(void) { return park_ReadClock(park_Monotonic); }

void *watch_allocate(uintptr_t size) { return gpx_map(size); }

void watch_release(void *memory, uintptr_t size) { KERNEL(SYS_munmap, memory, size); }
