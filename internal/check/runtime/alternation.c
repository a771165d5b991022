// The strategy in which threads take strict turns.
#include "runtime.h"

typedef enum {
  ONE_ROUND, // of a loop: the turn ends where the thread has already been
  ONE_WRITE, // or one critical section
  ONE_STEP,
  TURN_LENGTHS,
} TurnLength;

enum { MAX_SITES = 64 };

static TurnLength turn_length;
static bool descending, main_watches;
static uint32_t crowd; // main leads until there are this many threads, or it waits
static bool begun, has_written;
static uint64_t sites[MAX_SITES], next_site[MAX_THREADS];
static uint32_t site_count;

void start_alternation(uint64_t random) {
  descending = random & 1;
  main_watches = random & 2;
  crowd = random & 4 ? MAX_THREADS : 3 + __builtin_ctzl(random >> 3 | 1 << 8);
  turn_length = (random >> 32) % TURN_LENGTHS;
}

static bool turn_is_over(uint64_t site) {
  if (self->state != RUNNABLE || self->spinning || self->yielding) return true;
  if (turn_length == ONE_STEP) return true;
  if (self->locks_held) return false;
  if (turn_length == ONE_WRITE) return has_written;
  for (uint32_t i = 0; i < site_count; i++)
    if (sites[i] == site) return true;
  return site_count == MAX_SITES;
}

// A main that watches runs only when nobody else can, and so sees where the turns have led.
static bool takes_turns(const Thread *thread, uint32_t patience) {
  if (thread->state != RUNNABLE || thread->spinning) return false;
  return thread->id != 0 || !main_watches || outcome->steps - thread->waiting_since > patience;
}

static Thread *next_in_circle(uint32_t patience) {
  Thread *next = NULL;
  uint32_t least = UINT32_MAX;
  for (uint32_t i = 0; i < live_count; i++) {
    uint32_t distance = (descending ? self->id - live[i]->id : live[i]->id - self->id) - 1;
    if (takes_turns(live[i], patience) && distance <= least) {
      next = live[i];
      least = distance;
    }
  }
  return next;
}

// The site stands for the caller's place in the code.
Thread *alternate(Thread *usual, uint64_t site, uint32_t patience) {
  next_site[self->id] = site;
  if (!begun && usual == self && !self->yielding && outcome->threads < crowd) return self;
  Thread *next = self;
  if (!begun || turn_is_over(site)) {
    next = next_in_circle(patience);
    if (!next) next = usual;
    site_count = has_written = 0;
  }
  begun = true;
  has_written |= next->writes;
  if (site_count < MAX_SITES) sites[site_count++] = next_site[next->id];
  return next;
}
