/* Real-time threads on one processor, where priority alone decides who runs. */
#ifndef REALTIME_H
#define REALTIME_H

#include "blocked.h"

enum { LOW = 10, MIDDLE = 20, HIGH = 30, HIGHEST = 40 };

static inline void become_realtime(int priority) {
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  OK(pthread_setaffinity_np(pthread_self(), sizeof one, &one));
  struct sched_param param = {.sched_priority = priority};
  int error = pthread_setschedparam(pthread_self(), SCHED_FIFO, &param);
  if (error == EPERM) SKIP("the right to real-time scheduling");
  OK(error);
}

/* The result is valid until the next call. */
static inline const pthread_attr_t *at_priority(int priority) {
  static pthread_attr_t attr;
  struct sched_param param = {.sched_priority = priority};
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED));
  OK(pthread_attr_setschedpolicy(&attr, SCHED_FIFO));
  OK(pthread_attr_setschedparam(&attr, &param));
  return &attr;
}

/* The real-time priority at which the kernel runs the caller, boosts included. */
static inline int effective_priority(void) {
  char text[1024];
  FILE *file = fopen("/proc/thread-self/stat", "r");
  CHECK(file && fgets(text, sizeof text, file));
  fclose(file);
  const char *field = strrchr(text, ')');
  for (int number = 2; number < 18; number++) field = strchr(field + 1, ' ');
  return -1 - atoi(field); /* proc(5): field 18 is the negated priority, minus one */
}

#endif
