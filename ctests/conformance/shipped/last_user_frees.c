/* The last thread to use a contended mutex or rwlock may unmap it while another is still
 * returning from its unlock (glibc bug 13690). */
#include "child.h"
#include "objects.h"

enum { THREADS = 3, ROUNDS = 1000 };
static struct counted {
  pthread_mutex_t lock;
  pthread_rwlock_t rwlock;
  int users;
} * pages[ROUNDS];
static pthread_barrier_t next_round;

static void *drop_references(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    struct counted *page = pages[round];
    cross(&next_round);
    OK(round % 2 ? pthread_mutex_lock(&page->lock) : pthread_rwlock_wrlock(&page->rwlock));
    int last = ++page->users == THREADS;
    if (round % 5 == 0) sched_yield();
    OK(round % 2 ? pthread_mutex_unlock(&page->lock) : pthread_rwlock_unlock(&page->rwlock));
    if (!last) continue;
    OK(pthread_mutex_destroy(&page->lock));
    OK(pthread_rwlock_destroy(&page->rwlock));
    OK(mprotect(page, 4096, PROT_NONE));
  }
  return unused;
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++) {
    pages[round] = map_page(MAP_PRIVATE);
    INIT_MUTEX(&pages[round]->lock, .shared = round % 3 == 0);
  }
  OK(pthread_barrier_init(&next_round, NULL, THREADS));
  run_threads(THREADS, drop_references);
}
