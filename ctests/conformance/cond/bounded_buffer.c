/* Producers and consumers lose no item and no signal, with every type of mutex. */
#include "objects.h"

enum { PAIRS = 4, ITEMS = 500, SLOTS = 2 };
static pthread_mutex_t lock;
static pthread_cond_t has_room = PTHREAD_COND_INITIALIZER, has_item = PTHREAD_COND_INITIALIZER;
static long slots[SLOTS], filled, sum;

static void *produce(void *id) {
  for (long item = 1; item <= ITEMS; item++) {
    OK(pthread_mutex_lock(&lock));
    while (filled == SLOTS) OK(pthread_cond_wait(&has_room, &lock));
    slots[filled++] = item;
    OK(pthread_mutex_unlock(&lock));
    OK(pthread_cond_signal(&has_item));
  }
  return id;
}

static void *consume(void *id) {
  for (int i = 0; i < ITEMS; i++) {
    OK(pthread_mutex_lock(&lock));
    while (filled == 0) OK(pthread_cond_wait(&has_item, &lock));
    sum += slots[--filled];
    OK(pthread_cond_signal(&has_room));
    OK(pthread_mutex_unlock(&lock));
  }
  return id;
}

int main(void) {
  struct mutex_kind kinds[] = {{.type = PTHREAD_MUTEX_NORMAL},
                               {.type = PTHREAD_MUTEX_RECURSIVE},
                               {.type = PTHREAD_MUTEX_ERRORCHECK},
                               {.type = PTHREAD_MUTEX_ADAPTIVE_NP},
                               {.shared = 1}};
  for (int i = 0; i < LENGTH(kinds); i++) {
    init_mutex(&lock, kinds[i]);
    sum = 0;
    pthread_t *producers = start_threads(PAIRS, produce);
    run_threads(PAIRS, consume);
    join_threads(PAIRS, producers);
    RETURNS(PAIRS * ITEMS * (ITEMS + 1) / 2, sum);
    OK(pthread_mutex_destroy(&lock));
  }
}
