/* Any thread may destroy and unmap a barrier as soon as its own wait returns (glibc bug 13065). */
#include "child.h"
#include "objects.h"

enum { THREADS = 4, ROUNDS = 600 };
static pthread_barrier_t *barriers[ROUNDS];

static void *cross_all(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    int serial = cross(barriers[round]);
    if (round % 2 ? !serial : id != NULL) continue;
    OK(pthread_barrier_destroy(barriers[round]));
    OK(mprotect(barriers[round], 4096, PROT_NONE));
  }
  return NULL;
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++)
    init_barrier(barriers[round] = map_page(MAP_PRIVATE), THREADS, round % 3 == 0);
  run_threads(THREADS, cross_all);
}
