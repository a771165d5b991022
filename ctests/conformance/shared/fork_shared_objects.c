/* Forked children contend on a named semaphore and on process-shared objects. */
#include "check.h"
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CHILDREN = 4, ROUNDS = 500 };
struct shared {
  sem_t unnamed;
  pthread_mutex_t lock;
  pthread_cond_t turn_changed;
  long by_named, by_unnamed, turn;
};

static void add_one(sem_t *guard, long *total) {
  CHECK(sem_wait(guard) == 0);
  long seen = *total;
  sched_yield();
  *total = seen + 1;
  CHECK(sem_post(guard) == 0);
}

static void take_turn(struct shared *s, int id) {
  pthread_mutex_lock(&s->lock);
  while (s->turn % CHILDREN != id) pthread_cond_wait(&s->turn_changed, &s->lock);
  s->turn++;
  pthread_cond_broadcast(&s->turn_changed);
  pthread_mutex_unlock(&s->lock);
}

int main(void) {
  char name[32];
  snprintf(name, sizeof name, "CASE%d", (int)getpid());
  sem_t *named = sem_open(name, O_CREAT | O_EXCL, 0600, 1);
  CHECK(named != SEM_FAILED && sem_unlink(name) == 0);

  struct shared *s =
      mmap(NULL, sizeof *s, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_mutexattr_t lock_attr;
  pthread_condattr_t cond_attr;
  pthread_mutexattr_init(&lock_attr);
  pthread_condattr_init(&cond_attr);
  pthread_mutexattr_setpshared(&lock_attr, PTHREAD_PROCESS_SHARED);
  pthread_condattr_setpshared(&cond_attr, PTHREAD_PROCESS_SHARED);
  CHECK(pthread_mutex_init(&s->lock, &lock_attr) == 0);
  CHECK(pthread_cond_init(&s->turn_changed, &cond_attr) == 0);
  CHECK(sem_init(&s->unnamed, 1, 1) == 0);

  for (int id = 0; id < CHILDREN; id++) {
    if (fork() != 0) continue;
    for (int round = 0; round < ROUNDS; round++) {
      add_one(named, &s->by_named);
      add_one(&s->unnamed, &s->by_unnamed);
      take_turn(s, id);
    }
    exit(0);
  }
  for (int i = 0, status; i < CHILDREN; i++) CHECK(wait(&status) > 0 && status == 0);
  CHECK(s->by_named == CHILDREN * ROUNDS && s->by_unnamed == s->by_named && s->turn == s->by_named);
}
