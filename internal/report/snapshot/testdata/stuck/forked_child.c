// The child inherits a lock from a thread that it does not have.
// says: the only thread of process \d+ is blocked
// says: waits to lock mutex lock
// says: that thread held it at the fork
#include "../common.h"

static pthread_mutex_t lock;
static sem_t locked, never;

static void *hold(void *unused) {
  pthread_mutex_lock(&lock);
  sem_post(&locked);
  sem_wait(&never);
  return unused;
}

int main(void) {
  START(hold, 0);
  sem_wait(&locked);
  if (fork() == 0) return pthread_mutex_lock(&lock);
  int status;
  wait(&status);
  if (WIFSIGNALED(status)) raise(WTERMSIG(status));
}
