#include "show.h"
#include <pthread.h>
#include <semaphore.h>

typedef struct {
  int inside[4];
} goposix_example_t;
typedef pthread_mutex_t row[3];

sem_t chopstick[5];
extern pthread_mutex_t declared_first[];
pthread_mutex_t declared_first[300];
static row rows[2];
static goposix_example_t extension;
static struct {
  unsigned flag : 1;
  char *items[3];
  pthread_cond_t not_full, not_empty;
  volatile int count;
} queue;
static struct cell {
  int value;
  pthread_rwlock_t lock;
} grid[2][4];
static struct {
  union {
    char padding[128];
    pthread_barrier_t barrier;
  };
} padded[2];

static inline __attribute__((always_inline)) void inner(void) {
  show_call("inner middle outer"); /* in inner */
}

static inline __attribute__((always_inline)) void middle(void) { inner(); /* in middle */ }

__attribute__((noinline)) static void outer(int unused) {
  static pthread_mutex_t guard;
  (void)unused;
  middle(); /* in outer */
  SHOW_AS(guard, "guard in outer");
}

int main(void) {
  SHOW(chopstick[0]);
  SHOW(chopstick[2]);
  SHOW(declared_first[299]);
  SHOW(rows[1][2]);
  SHOW(queue.not_empty);
  SHOW(queue.count);
  SHOW(queue.items[2]);
  SHOW(grid[1][3].lock);
  SHOW(padded[1].barrier);
  SHOW_AS(extension.inside[2], "extension");
  outer(1);
  show_call("main"); /* in main */
  return 0;
}
