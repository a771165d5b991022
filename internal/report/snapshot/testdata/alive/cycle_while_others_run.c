// Two threads are in a lock cycle until the main thread reads a byte, and unlocks for them.
#include "../common.h"

static pthread_mutex_t locks[2];
static pthread_barrier_t both;

static void *cross(void *argument) {
  long mine = (long)argument;
  pthread_mutex_lock(&locks[mine]);
  pthread_barrier_wait(&both);
  pthread_mutex_lock(&locks[!mine]);
  pthread_mutex_unlock(&locks[!mine]);
  return NULL;
}

int main(void) {
  pthread_barrier_init(&both, NULL, 2);
  pthread_t threads[] = {START(cross, 0), START(cross, 1)};
  getchar();
  for (int i = 0; i < 2; i++) pthread_mutex_unlock(&locks[i]);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  // The command that printed the warning must not show as a child.
  sigset_t pending;
  sigpending(&pending);
  return waitpid(-1, NULL, WNOHANG | __WALL) != -1 || sigismember(&pending, SIGCHLD);
}

__attribute__((constructor)) static void keep_sigchld(void) {
  sigset_t child;
  sigemptyset(&child);
  sigaddset(&child, SIGCHLD);
  sigprocmask(SIG_BLOCK, &child, NULL);
}
