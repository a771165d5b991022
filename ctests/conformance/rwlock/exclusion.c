/* No reader sees a write half done and no write is lost, under any preference. */
#include "objects.h"

enum { THREADS = 8, WRITERS = 3, ROUNDS = 1000 };
static pthread_rwlock_t lock;
static volatile long left, right;

static void *visit(void *id) {
  int writes = (long)id < WRITERS;
  for (int round = 0; round < ROUNDS; round++) {
    OK(writes ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock));
    CHECK(left == right);
    if (writes) {
      add_one_slowly(&left);
      add_one_slowly(&right);
    }
    OK(pthread_rwlock_unlock(&lock));
  }
  return NULL;
}

int main(void) {
  for (int kind = 0; kind <= PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP; kind++) {
    init_rwlock(&lock, kind, PTHREAD_PROCESS_PRIVATE);
    left = right = 0;
    run_threads(THREADS, visit);
    RETURNS(WRITERS * ROUNDS, right);
    OK(pthread_rwlock_destroy(&lock));
  }
}
