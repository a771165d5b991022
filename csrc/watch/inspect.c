/* What the kernel says about this process. */
#include "snapshot.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>

bool gpx_peek(void *to, const void *from, size_t size) {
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

long gpx_count_kernel_threads(void) {
  const long dot_and_dot_dot = 2;
  struct stat tasks;
  if (KERNEL(SYS_newfstatat, AT_FDCWD, "/proc/self/task", &tasks, 0) != 0) return -1;
  return tasks.st_nlink - dot_and_dot_dot;
}

static long open_to_read(const char *path) {
  return KERNEL(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
}

static bool read_about(uint32_t kernel_thread, const char *what, char *text, size_t size) {
  char path[64];
  snprintf(path, sizeof path, "/proc/self/task/%u/%s", kernel_thread, what);
  long file = open_to_read(path);
  if (file < 0) return false;
  long length = KERNEL(SYS_read, file, text, size - 1);
  KERNEL(SYS_close, file);
  text[length > 0 ? length : 0] = '\0';
  return length > 0;
}

bool gpx_sleeps_on_futex(uint32_t kernel_thread) {
  char text[256];
  if (read_about(kernel_thread, "syscall", text, sizeof text)) return atol(text) == SYS_futex;
  /* After setuid, the kernel tells only whether it sleeps. */
  if (!read_about(kernel_thread, "stat", text, sizeof text)) return false;
  const char *name_end = strrchr(text, ')');
  return name_end && strncmp(name_end, ") S", 3) == 0;
}

static bool parse_mapping(char *line, uintptr_t address, gpx_mapping *found) {
  uintptr_t start = strtoul(line, &line, 16), end = strtoul(line + 1, &line, 16);
  if (address < start || address >= end) return false;
  const char *path = strchr(line, '/');
  found->start = start;
  found->end = end;
  found->shared = line[strlen(" rwx")] == 's';
  snprintf(found->path, sizeof found->path, "%s", path ? path : "");
  return true;
}

bool gpx_find_mapping(uintptr_t address, gpx_mapping *found) {
  long file = open_to_read("/proc/thread-self/maps");
  if (file < 0) return false;
  char text[2 * PATH_MAX];
  bool done = false;
  for (long kept = 0, length;
       !done && (length = KERNEL(SYS_read, file, text + kept, sizeof text - kept)) > 0;) {
    char *line = text, *limit = text + kept + length;
    for (char *end; !done && (end = memchr(line, '\n', limit - line)); line = end + 1) {
      *end = '\0';
      done = parse_mapping(line, address, found);
    }
    kept = limit - line;
    memmove(text, line, kept);
  }
  KERNEL(SYS_close, file);
  return done;
}
