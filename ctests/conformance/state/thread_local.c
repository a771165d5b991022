/* A _Thread_local variable keeps its value and its address across blocking calls. */
#include "check.h"

enum { THREADS = 8, ROUNDS = 1000 };
static sem_t baton[THREADS];
static _Thread_local volatile long mine = -1;

static void *relay(void *arg) {
  long id = (long)arg;
  volatile long *volatile address = &mine;
  CHECK(mine == -1);
  mine = id;
  for (int round = 0; round < ROUNDS; round++) {
    sem_wait(&baton[id]);
    CHECK(mine == id && address == &mine);
    sem_post(&baton[(id + 1) % THREADS]);
  }
  return NULL;
}

int main(void) {
  for (int wave = 0; wave < 2; wave++) {
    for (int i = 0; i < THREADS; i++) sem_init(&baton[i], 0, i == 0);
    run_threads(THREADS, relay);
  }
}
