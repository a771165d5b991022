// Programs of several processes, and mistakes that do not hang. The argument chooses one.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define IS(name) (strcmp(argv[1], name) == 0)
#define CHILD(...)                                                                                 \
  if (fork() == 0) {                                                                               \
    __VA_ARGS__;                                                                                   \
    exit(0);                                                                                       \
  }

static struct {
  sem_t first, second;
  pthread_barrier_t met;
  pthread_mutex_t lock;
  pthread_cond_t changed;
} * shared;
static sem_t global, holding;
static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;

static void cross(sem_t *one, sem_t *other) {
  sem_wait(one);
  pthread_barrier_wait(&shared->met);
  sem_wait(other);
}

static void *hold(void *unused) {
  pthread_mutex_lock(&log_lock);
  sem_post(&holding);
  sem_wait(&global);
  return unused;
}

static void *nap(void *unused) { return sleep(100), unused; }
static void *idle(void *unused) { return sem_wait(&global), unused; }
static void *ask_id(void *unused) { return gettid(), nap(unused); }

int main(int argc, char **argv) {
  pthread_t thread;
  pthread_barrierattr_t attributes;
  pthread_barrierattr_init(&attributes);
  pthread_barrierattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_barrier_init(&shared->met, &attributes, 2);
  sem_init(&shared->first, !IS("private-semaphore"), IS("cycle"));
  sem_init(&shared->second, 1, 1);
  sem_init(&global, 1, 0);
  sem_init(&holding, 0, 0);

  if (IS("cycle")) {
    CHILD(cross(&shared->first, &shared->second));
    CHILD(cross(&shared->second, &shared->first));
  }
  if (IS("orphan")) {
    CHILD(CHILD(sem_wait(&shared->first)));
    sem_wait(&shared->first);
  }
  if (IS("private-semaphore")) CHILD(sem_wait(&shared->first));
  if (IS("private-condition")) {
    CHILD(pthread_mutex_lock(&shared->lock); pthread_cond_wait(&shared->changed, &shared->lock));
  }
  if (IS("own-copy")) {
    CHILD(sem_wait(&global));
    sem_post(&global);
  }
  if (IS("held-at-fork")) {
    pthread_create(&thread, NULL, hold, NULL);
    sem_wait(&holding);
    CHILD(pthread_mutex_lock(&log_lock));
  }
  if (IS("slow-child")) {
    CHILD(sleep(3); sem_post(&shared->first));
    sem_wait(&shared->first);
  }
  if (IS("named")) CHILD(sem_wait(sem_open(argv[argc - 1], O_CREAT, 0600, 0)));
  if (IS("left-over")) sem_wait(sem_open(argv[argc - 1], O_CREAT, 0600, 1));
  if (IS("garbage")) {
    memset(&log_lock, 1, sizeof log_lock);
    for (int i = 0; i < 3; i++) pthread_mutex_lock(&log_lock);
  }
  if (IS("unjoined")) pthread_create(&thread, NULL, nap, NULL);
  if (IS("idle")) pthread_create(&thread, NULL, idle, NULL), usleep(300000);
  if (IS("detached")) pthread_create(&thread, NULL, nap, NULL), pthread_detach(thread);
  if (IS("bound")) pthread_create(&thread, NULL, ask_id, NULL), sem_wait(&global);
  while (wait(NULL) > 0) continue;
}
