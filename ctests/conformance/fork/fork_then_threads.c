/* A child, forked from any thread while others are busy, starts threads and blocks on them. */
/* TEST: native */
#include "check.h"
#include <sys/wait.h>
#include <unistd.h>

static sem_t baton[2];
static atomic_int stop;

static void *relay(void *arg) {
  long id = (long)arg;
  for (int round = 0; round < 200; round++) {
    CHECK(sem_wait(&baton[id]) == 0);
    sem_post(&baton[!id]);
  }
  return NULL;
}

static void fork_generations(int depth) {
  int status;
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    sem_init(&baton[0], 0, 1);
    sem_init(&baton[1], 0, 0);
    run_threads(2, relay);
    if (depth > 1) fork_generations(depth - 1);
    _exit(0);
  }
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void *nothing(void *unused) { return unused; }

static void *churn(void *unused) {
  while (!stop) run_threads(2, nothing);
  return unused;
}

static void *fork_often(void *unused) {
  for (int i = 0; i < 10; i++) fork_generations(3);
  return unused;
}

int main(void) {
  pthread_t *churner = start_threads(1, churn);
  fork_often(NULL);
  run_threads(1, fork_often);
  stop = 1;
  join_threads(1, churner);
}
