/* Assertions and thread helpers. A test exits 0 when its behaviour holds.
 * Nothing here may bind a thread, or include <unistd.h>. */
#ifndef CHECK_H
#define CHECK_H

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifndef __cplusplus
#include <stdatomic.h>
#endif

#define CHECK(condition) expect(__FILE__, __LINE__, #condition, 1, !!(condition))
#define RETURNS(want, call) expect(__FILE__, __LINE__, #call, want, call)
#define OK(call) expect(__FILE__, __LINE__, #call, 0, call)
/* For calls that return -1 and set errno. */
#define FAILS(code, call)                                                                          \
  expect(__FILE__, __LINE__, "errno of " #call, code, (call) == -1 ? errno : 0)
/* Ends a test that this machine cannot run. */
#define SKIP(needs) (fputs(needs, stderr), _Exit(77))
#define AWAIT(condition)                                                                           \
  while (!(condition)) pause_us(200)
/* As AWAIT, but says what never happened before the harness gives up. */
#define EVENTUALLY(condition)                                                                      \
  for (struct timespec limit = ms_from_now(CLOCK_MONOTONIC, 40000); !(condition); pause_us(500))   \
  expect(__FILE__, __LINE__, "in the end, " #condition, 1, !has_passed(CLOCK_MONOTONIC, limit))
#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

enum { SOON_MS = 10, NEVER_MS = 1000 * 1000 };
typedef void *thread_body(void *);

static inline void expect(const char *file, int line, const char *what, long want, long got) {
  if (got == want) return;
  fprintf(stderr, "%s:%d: %s is %ld, not %ld\n", file, line, what, got, want);
  _Exit(1);
}

static inline void pause_us(long microseconds) {
  struct timespec span = {microseconds / 1000000, microseconds % 1000000 * 1000};
  nanosleep(&span, NULL);
}

static inline long long now_ns(clockid_t clock) {
  struct timespec now;
  OK(clock_gettime(clock, &now));
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static inline struct timespec us_from_now(clockid_t clock, long microseconds) {
  long long ns = now_ns(clock) + microseconds * 1000LL;
  struct timespec deadline = {ns / 1000000000, ns % 1000000000};
  return deadline;
}

static inline struct timespec ms_from_now(clockid_t clock, long ms) {
  return us_from_now(clock, ms * 1000);
}

static inline int has_passed(clockid_t clock, struct timespec deadline) {
  return now_ns(clock) >= deadline.tv_sec * 1000000000LL + deadline.tv_nsec;
}

static inline void *do_nothing(void *result) { return result; }

static inline pthread_t start(thread_body *body, void *arg) {
  pthread_t thread;
  OK(pthread_create(&thread, NULL, body, arg));
  return thread;
}

static inline void *join(pthread_t thread) {
  void *result;
  OK(pthread_join(thread, &result));
  return result;
}

static inline long in_thread(thread_body *body, void *arg) { return (long)join(start(body, arg)); }

/* Starts body(0) .. body(count - 1), one thread each. */
static inline pthread_t *start_threads(long count, thread_body *body) {
  pthread_t *threads = (pthread_t *)calloc(count, sizeof *threads);
  CHECK(threads);
  for (long i = 0; i < count; i++) threads[i] = start(body, (void *)i);
  return threads;
}

static inline void join_threads(long count, pthread_t *threads) {
  for (long i = 0; i < count; i++) join(threads[i]);
  free(threads);
}

static inline void run_threads(long count, thread_body *body) {
  join_threads(count, start_threads(count, body));
}

static inline int value_of(sem_t *sem) {
  int value;
  OK(sem_getvalue(sem, &value));
  return value;
}

/* A number from /proc/self/status, such as "Threads:" or "VmSize:" (in KiB). */
static inline long process_status(const char *label) {
  char line[256];
  long value = -1;
  FILE *status = fopen("/proc/self/status", "r");
  CHECK(status);
  while (fgets(line, sizeof line, status))
    if (strncmp(line, label, strlen(label)) == 0) value = atol(line + strlen(label));
  fclose(status);
  CHECK(value >= 0);
  return value;
}

#endif
