/* The order in which things happened, a letter each. */
#ifndef TRACE_H
#define TRACE_H

#include "check.h"

static char trace[64];
static atomic_int trace_length;

static inline void note(long letter) { trace[trace_length++] = (char)letter; }

/* Checks the trace, and clears it. */
#define TRACED(want) traced(__FILE__, __LINE__, want)

static inline void traced(const char *file, int line, const char *want) {
  expect(file, line, trace, 0, strcmp(trace, want));
  memset(trace, 0, sizeof trace);
  trace_length = 0;
}

#endif
