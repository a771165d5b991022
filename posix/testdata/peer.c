/* The C side of the tests between processes: peer ROLE FILE-OR-NAME... */
#include "../../ctests/conformance/support/check.h"
#include <fcntl.h>
#include <stddef.h>
#include <sys/mman.h>
#include <unistd.h>

enum { ROUNDS = 2000 };

static struct board {
  pthread_mutex_t mutex;
  pthread_cond_t cond;
  pthread_rwlock_t rwlock;
  sem_t semaphore;
  long count, copy;
} * board;

static void initialise(const char *kind) {
  pthread_mutexattr_t mutex;
  pthread_condattr_t cond;
  pthread_rwlockattr_t rwlock;
  OK(pthread_mutexattr_init(&mutex) || pthread_condattr_init(&cond));
  OK(pthread_rwlockattr_init(&rwlock));
  OK(pthread_mutexattr_setpshared(&mutex, PTHREAD_PROCESS_SHARED));
  OK(pthread_condattr_setpshared(&cond, PTHREAD_PROCESS_SHARED));
  OK(pthread_rwlockattr_setpshared(&rwlock, PTHREAD_PROCESS_SHARED));
  if (strstr(kind, "robust")) OK(pthread_mutexattr_setrobust(&mutex, PTHREAD_MUTEX_ROBUST));
  if (strstr(kind, "recursive")) OK(pthread_mutexattr_settype(&mutex, PTHREAD_MUTEX_RECURSIVE));
  if (strstr(kind, "checked")) OK(pthread_mutexattr_settype(&mutex, PTHREAD_MUTEX_ERRORCHECK));
  if (strstr(kind, "inherit")) OK(pthread_mutexattr_setprotocol(&mutex, PTHREAD_PRIO_INHERIT));
  OK(pthread_mutex_init(&board->mutex, &mutex) || pthread_cond_init(&board->cond, &cond));
  OK(pthread_rwlock_init(&board->rwlock, &rwlock) || sem_init(&board->semaphore, 1, 0));
}

static void *count_odd_turns(void *unused) {
  for (int i = 0; i < ROUNDS / 2; i++) {
    OK(pthread_mutex_lock(&board->mutex));
    while (board->count % 2 == 0) OK(pthread_cond_wait(&board->cond, &board->mutex));
    board->count++;
    OK(pthread_cond_broadcast(&board->cond));
    OK(pthread_mutex_unlock(&board->mutex));
  }
  return unused;
}

static void read_and_write(void) {
  OK(sem_wait(&board->semaphore));
  for (int i = 0; i < ROUNDS; i++) {
    OK(pthread_rwlock_wrlock(&board->rwlock));
    board->count++;
    if (i % 50 == 0) pause_us(1);
    board->copy++;
    OK(pthread_rwlock_unlock(&board->rwlock));
    OK(pthread_rwlock_rdlock(&board->rwlock));
    CHECK(board->count == board->copy);
    OK(pthread_rwlock_unlock(&board->rwlock));
  }
}

static void hold_for_ever(void) {
  OK(pthread_mutex_lock(&board->mutex));
  OK(sem_post(&board->semaphore));
  pause();
}

static void inherit(void) {
  RETURNS(EBUSY, pthread_mutex_trylock(&board->mutex));
  OK(sem_post(&board->semaphore));
  RETURNS(EOWNERDEAD, pthread_mutex_lock(&board->mutex));
  OK(pthread_mutex_consistent(&board->mutex));
  OK(pthread_mutex_unlock(&board->mutex));
}

static void echo(const char *in, const char *out) {
  sem_t *ping = sem_open(in, O_CREAT, 0600, 0), *pong = sem_open(out, O_CREAT, 0600, 0);
  CHECK(ping != SEM_FAILED && pong != SEM_FAILED);
  for (int i = 0; i < ROUNDS; i++) OK(sem_wait(ping) || sem_post(pong));
}

int main(int argc, char **argv) {
  CHECK(argc > 2);
  const char *role = argv[1];
  if (strcmp(role, "echo") == 0) return echo(argv[2], argv[3]), 0;
  board = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED, open(argv[2], O_RDWR), 0);
  CHECK(board != MAP_FAILED);
  if (strcmp(role, "init") == 0) initialise(argv[3]);
  if (strcmp(role, "turns") == 0) run_threads(2, count_odd_turns);
  if (strcmp(role, "rwlock") == 0) read_and_write();
  if (strcmp(role, "hold") == 0) hold_for_ever();
  if (strcmp(role, "inherit") == 0) inherit();
  if (strcmp(role, "layout") == 0)
    printf("[%zu %zu %zu %zu]", offsetof(struct board, cond), offsetof(struct board, rwlock),
           offsetof(struct board, semaphore), offsetof(struct board, count));
}
