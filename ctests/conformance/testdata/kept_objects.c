/* Process-shared objects in a file that outlives the library that made it.
 *
 *   kept_objects make FILE NAME   makes FILE and the semaphore NAME, and leaves both well used
 *   kept_objects 0|1 FILE NAME    is one of two processes that then use them together
 */
#include "child.h"
#include "robust.h"
#include <fcntl.h>

enum { ROUNDS = 200, FIRST_VALUE = 3, SHARED = PTHREAD_PROCESS_SHARED };
enum { NORMAL, RECURSIVE, CHECKING, INHERITING, ROBUST, ROBUST_INHERITING, KINDS };

/* The same offsets on every architecture. */
#define SLOT __attribute__((aligned(64)))
static struct {
  struct {
    pthread_mutex_t lock SLOT;
    pthread_cond_t changed SLOT;
    long turn SLOT;
  } kinds[KINDS];
  pthread_mutex_t orphan SLOT;
  pthread_rwlock_t rwlock SLOT;
  pthread_barrier_t barrier SLOT;
  sem_t sem SLOT;
  long by_rwlock SLOT, by_sem, by_robust;
} * kept;
static sem_t *named;

static void take_turn(int kind, long side) {
  OK(pthread_mutex_lock(&kept->kinds[kind].lock));
  while (kept->kinds[kind].turn % 2 != side)
    OK(pthread_cond_wait(&kept->kinds[kind].changed, &kept->kinds[kind].lock));
  kept->kinds[kind].turn++;
  OK(pthread_cond_signal(&kept->kinds[kind].changed));
  OK(pthread_mutex_unlock(&kept->kinds[kind].lock));
}

static void play_round(long side) {
  for (int kind = 0; kind < KINDS; kind++) take_turn(kind, side);
  for (int kind = ROBUST; kind < KINDS; kind++) OK(pthread_mutex_lock(&kept->kinds[kind].lock));
  add_one_slowly(&kept->by_robust);
  for (int kind = ROBUST; kind < KINDS; kind++) OK(pthread_mutex_unlock(&kept->kinds[kind].lock));
  OK(pthread_rwlock_wrlock(&kept->rwlock));
  add_one_slowly(&kept->by_rwlock);
  OK(pthread_rwlock_unlock(&kept->rwlock));
  OK(sem_wait(&kept->sem));
  add_one_slowly(&kept->by_sem);
  OK(sem_post(&kept->sem));
  OK(side ? sem_wait(named) : sem_post(named));
}

static void *play(void *side) {
  long total = kept->by_sem + 2 * ROUNDS;
  cross(&kept->barrier);
  for (int round = 0; round < ROUNDS; round++) play_round((long)side);
  cross(&kept->barrier);
  CHECK(kept->by_sem == total && kept->by_rwlock == total && kept->by_robust == total);
  RETURNS(1, value_of(&kept->sem));
  RETURNS(FIRST_VALUE, value_of(named));
  return NULL;
}

static void make(void) {
  const struct mutex_kind kinds[KINDS] = {
      [NORMAL] = {.shared = 1},
      [RECURSIVE] = {.shared = 1, .type = PTHREAD_MUTEX_RECURSIVE},
      [CHECKING] = {.shared = 1, .type = PTHREAD_MUTEX_ERRORCHECK},
      [INHERITING] = {.shared = 1, .protocol = PTHREAD_PRIO_INHERIT},
      [ROBUST] = {.shared = 1, .robust = 1},
      [ROBUST_INHERITING] = {.shared = 1, .robust = 1, .protocol = PTHREAD_PRIO_INHERIT},
  };
  for (int kind = 0; kind < KINDS; kind++) {
    init_mutex(&kept->kinds[kind].lock, kinds[kind]);
    init_cond(&kept->kinds[kind].changed, CLOCK_MONOTONIC, SHARED);
  }
  init_mutex(&kept->orphan, kinds[ROBUST]);
  init_rwlock(&kept->rwlock, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, SHARED);
  init_barrier(&kept->barrier, 2, SHARED);
  OK(sem_init(&kept->sem, 1, 1));
  pid_t other = start_child(play, (void *)1);
  play(NULL);
  OK(reap(other));
  OK(in_child(lock_and_keep, &kept->orphan));
}

int main(int argc, char **argv) {
  CHECK(argc == 4);
  int creates = strcmp(argv[1], "make") == 0 ? O_CREAT | O_EXCL : 0;
  int file = open(argv[2], O_RDWR | creates, 0644);
  if (creates) OK(ftruncate(file, sizeof *kept));
  kept = mmap(NULL, sizeof *kept, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  named = sem_open(argv[3], creates, 0644, FIRST_VALUE);
  CHECK(kept != MAP_FAILED && named != SEM_FAILED);
  if (creates) return make(), 0;

  long side = atol(argv[1]);
  play((void *)side);
  if (side) return 0;
  RETURNS(EOWNERDEAD, (long)lock_and_repair(&kept->orphan));
  OK(pthread_mutex_destroy(&kept->orphan));
  for (int kind = 0; kind < KINDS; kind++) OK(pthread_mutex_destroy(&kept->kinds[kind].lock));
}
