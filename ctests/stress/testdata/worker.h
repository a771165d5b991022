/* A crew is the threads of one mix, which are its workers. */
#pragma once
#include "check.h"
#include <stdbool.h>
#include <stdint.h>

enum { MOST_WORKERS = 48 };

/* What a crew suffers. Several of these bind threads, so most crews have only a few. */
enum {
  SIGNALS = 1,
  QUEUED_SIGNALS = 2,
  CANCELLATION = 4,
  BINDING = 8,
  CHANGES_OF_ID = 16,
  TROUBLES = 32
};

typedef struct {
  uint64_t state;
} Random;

static unsigned below(Random *random, unsigned limit) {
  uint64_t z = random->state += 0x9e3779b97f4a7c15; /* splitmix64 */
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return (z ^ z >> 31) % limit;
}

static bool one_in(Random *random, unsigned odds) { return below(random, odds) == 0; }
static Random offshoot(Random *random) { return (Random){(uint64_t)below(random, -1) << 24}; }

typedef struct Worker Worker;
struct Worker {
  void (*step)(Worker *); /* counts its successes in done */
  void *shared;
  long done, quota;
  Random random;
  bool patient;     /* never times out, so a lost wake-up is a hang */
  bool cancellable; /* another thread can take over wherever its step is cancelled */
  unsigned troubles;
  cpu_set_t processors; /* the only affinity that it is ever given */
  /* It does not end before it has had the queued signals and affinities that were promised. */
  atomic_long promised, kept;
  long signals_queued, signals_taken;
  atomic_bool finished;
  pthread_t thread;
};

typedef struct {
  Random *random;
  unsigned troubles;
  long signals_queued; /* to the process */
  atomic_long signals_taken;
  int size;
  Worker workers[MOST_WORKERS];
} Crew;
