/* The process's limits. */
#include "kernel.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#define USUAL_MOST_MAPPINGS 65530
#define LONGEST_GROUP 512

size_t gpx_read_text(const char *path, char *text, size_t size) {
  long file = KERNEL(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC), length = 0;
  if (!kernel_failed(file)) {
    length = KERNEL(SYS_read, file, text, size - 1);
    KERNEL(SYS_close, file);
  }
  if (length < 0) length = 0;
  text[length] = '\0';
  return length;
}

unsigned long gpx_limit(int resource) {
  struct rlimit limits = {0};
  KERNEL(SYS_prlimit64, 0, resource, NULL, &limits);
  return limits.rlim_cur;
}

static long read_number(const char *folder, const char *name, long otherwise) {
  char path[LONGEST_GROUP + 32], text[24];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  gpx_read_text(path, text, sizeof text);
  return *text >= '0' && *text <= '9' ? atol(text) : otherwise;
}

long gpx_most_mappings(void) {
  return read_number("/proc/sys/vm", "max_map_count", USUAL_MOST_MAPPINGS);
}

uint64_t gpx_read_field(const char *path, const char *label, int base, uint64_t otherwise) {
  char text[2048];
  gpx_read_text(path, text, sizeof text);
  const char *line = strstr(text, label);
  return line ? strtoul(line + strlen(label), NULL, base) : otherwise;
}

long gpx_spare_memory(void) {
  return gpx_read_field("/proc/meminfo", "MemAvailable:", 10, LONG_MAX >> 10) << 10;
}

/* The lowest of a measure over the process's control group and all above it. */
static long lowest_in_groups(const char *controller, long measure(const char *folder)) {
  static const char root[] = "/sys/fs/cgroup";
  char groups[2048], label[16], folder[LONGEST_GROUP];
  gpx_read_text("/proc/self/cgroup", groups, sizeof groups);
  snprintf(label, sizeof label, ":%s:", controller);
  const char *version_1 = strstr(groups, label), *line = version_1 ?: strstr(groups, "0::");
  long lowest = LONG_MAX;
  if (!line) return lowest;
  const char *group = line + strlen(version_1 ? label : "0::");
  snprintf(folder, sizeof folder, "%s/%s%.*s", root, version_1 ? controller : ".",
           (int)strcspn(group, "\n"), group);
  for (; strlen(folder) > strlen(root); *strrchr(folder, '/') = '\0') {
    long value = measure(folder);
    if (value < lowest) lowest = value;
  }
  return lowest;
}

static long spare_pids(const char *folder) {
  long most = read_number(folder, "pids.max", LONG_MAX);
  return most == LONG_MAX ? most : most - read_number(folder, "pids.current", 0);
}

long gpx_spare_pids(void) { return lowest_in_groups("pids", spare_pids); }

static long most_memory(const char *folder) {
  return read_number(folder, "memory.max", read_number(folder, "memory.limit_in_bytes", LONG_MAX));
}

long gpx_group_memory(void) { return lowest_in_groups("memory", most_memory); }
