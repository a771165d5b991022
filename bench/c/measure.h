// Clocks, checks and the report of one run.
#pragma once

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))

static inline void check_failed(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: check failed: %s\n", file, line, condition);
  _Exit(1);
}

enum { MICROSECOND = 1000, MILLISECOND = 1000 * MICROSECOND, SECOND = 1000 * MILLISECOND };

static long size; // the command's SIZE
static int64_t deadline;

// Totals for the run; times are nanoseconds.
static struct {
  int64_t wall, cpu, worst_wait;
  long resident_kib, page_table_kib, kernel_threads;
} figures;

static inline int64_t read_clock(clockid_t clock) {
  struct timespec time;
  CHECK(clock_gettime(clock, &time) == 0);
  return (int64_t)time.tv_sec * SECOND + time.tv_nsec;
}

static inline int64_t now(void) { return read_clock(CLOCK_MONOTONIC); }

static inline void start_clock(void) {
  figures.cpu = read_clock(CLOCK_PROCESS_CPUTIME_ID);
  figures.wall = now();
  deadline = figures.wall + (int64_t)size * MILLISECOND;
}

// A thread that starts late still does something.
static inline bool keep_going(long done) { return done == 0 || now() < deadline; }

static inline void stop_clock(void) {
  figures.wall = now() - figures.wall;
  figures.cpu = read_clock(CLOCK_PROCESS_CPUTIME_ID) - figures.cpu;
}

static inline void compute_for(int64_t duration) {
  for (int64_t end = now() + duration; now() < end;) continue;
}

// Returns the number in a line of /proc/self/status.
static inline long process_status(const char *label) {
  FILE *status = fopen("/proc/self/status", "r");
  CHECK(status != NULL);
  char line[256];
  do CHECK(fgets(line, sizeof line, status) != NULL);
  while (strncmp(line, label, strlen(label)) != 0);
  fclose(status);
  return atol(line + strlen(label));
}

static inline void print_figures(long operations) {
  printf("{\"Operations\": %ld, \"Wall\": %" PRId64 ", \"CPU\": %" PRId64
         ", \"WorstWait\": %" PRId64
         ", \"ResidentKiB\": %ld, \"PageTableKiB\": %ld, \"KernelThreads\": %ld}\n",
         operations, figures.wall, figures.cpu, figures.worst_wait, figures.resident_kib,
         figures.page_table_kib, figures.kernel_threads);
}
