/* A semaphore name that no other process uses, and its file. */
#ifndef NAMED_H
#define NAMED_H

#include "check.h"
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define OPEN_FAILS(code, ...) FAILS(code, sem_open(__VA_ARGS__) == SEM_FAILED ? -1 : 0)

static char name[64], path[96];

static inline void choose_name(void) {
  snprintf(name, sizeof name, "/ctests-%d-%lld", (int)getpid(), now_ns(CLOCK_REALTIME));
  snprintf(path, sizeof path, "/dev/shm/sem.%s", name + 1);
}

static inline sem_t *create_named(unsigned value) {
  sem_t *sem = sem_open(name, O_CREAT | O_EXCL, 0666, value);
  CHECK(sem != SEM_FAILED);
  return sem;
}

#endif
