/* Process-shared objects work between processes that map them at different addresses. */
#include "child.h"
#include "objects.h"

enum { PROCESSES = 3, ROUNDS = 300 };
struct shared {
  pthread_mutex_t lock;
  pthread_cond_t turn_changed;
  pthread_rwlock_t rwlock;
  pthread_barrier_t barrier;
  pthread_spinlock_t spin;
  sem_t sem;
  long turn, by_rwlock, by_sem, by_spin;
};
static int file;

static struct shared *map_again(void) {
  struct shared *s = mmap(NULL, sizeof *s, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  CHECK(s != MAP_FAILED);
  return s;
}

static void *take_part(void *id) {
  struct shared *s = map_again();
  for (long i = 0; i < (long)id; i++) s = map_again();
  for (int round = 1; round <= ROUNDS; round++) {
    OK(pthread_mutex_lock(&s->lock));
    while (s->turn % PROCESSES != (long)id) OK(pthread_cond_wait(&s->turn_changed, &s->lock));
    s->turn++;
    OK(pthread_cond_broadcast(&s->turn_changed));
    OK(pthread_mutex_unlock(&s->lock));
    OK(pthread_rwlock_wrlock(&s->rwlock));
    add_one_slowly(&s->by_rwlock);
    OK(pthread_rwlock_unlock(&s->rwlock));
    OK(sem_wait(&s->sem));
    add_one_slowly(&s->by_sem);
    OK(sem_post(&s->sem));
    OK(pthread_spin_lock(&s->spin));
    s->by_spin++;
    OK(pthread_spin_unlock(&s->spin));
    cross(&s->barrier);
    OK(pthread_rwlock_rdlock(&s->rwlock));
    CHECK(s->by_rwlock >= round * PROCESSES);
    OK(pthread_rwlock_unlock(&s->rwlock));
  }
  return NULL;
}

int main(void) {
  OK(ftruncate(file = fileno(tmpfile()), sizeof(struct shared)));
  struct shared *s = map_again();
  INIT_MUTEX(&s->lock, .type = PTHREAD_MUTEX_ERRORCHECK, .shared = 1);
  init_cond(&s->turn_changed, CLOCK_MONOTONIC, PTHREAD_PROCESS_SHARED);
  init_rwlock(&s->rwlock, PTHREAD_RWLOCK_PREFER_READER_NP, PTHREAD_PROCESS_SHARED);
  init_barrier(&s->barrier, PROCESSES, PTHREAD_PROCESS_SHARED);
  OK(pthread_spin_init(&s->spin, PTHREAD_PROCESS_SHARED));
  OK(sem_init(&s->sem, 1, 1));
  pid_t children[] = {start_child(take_part, (void *)1), start_child(take_part, (void *)2)};
  in_thread(take_part, NULL);
  for (int i = 0; i < LENGTH(children); i++) OK(reap(children[i]));
  CHECK(s->by_rwlock == PROCESSES * ROUNDS && s->by_sem == s->by_rwlock && s->by_spin == s->by_sem);
}
