// The main thread waits for a thread that is busy in each of the ways that will end.
#include "../common.h"

#include <poll.h>
#include <string.h>

static sem_t done, never;
static pthread_mutex_t held, lock;
static pthread_cond_t silent;
static pthread_t main_thread;

static void *help(void *way) {
  struct timespec deadline = after_a_while();
  if (!strcmp(way, "sleep"))
    usleep(A_WHILE_US);
  else if (!strcmp(way, "system-call"))
    poll(NULL, 0, A_WHILE_US / 1000);
  else if (!strcmp(way, "semaphore-deadline"))
    sem_timedwait(&never, &deadline);
  else if (!strcmp(way, "mutex-deadline"))
    pthread_mutex_timedlock(&held, &deadline);
  else if (!strcmp(way, "join-deadline"))
    pthread_timedjoin_np(main_thread, NULL, &deadline);
  else if (!strcmp(way, "condition-deadline")) {
    pthread_mutex_lock(&lock);
    pthread_cond_timedwait(&silent, &lock, &deadline);
  } else if (!strcmp(way, "compute")) {
    while (time(NULL) <= deadline.tv_sec) continue;
  } else
    exit(2);
  sem_post(&done);
  return NULL;
}

int main(int argc, char **argv) {
  main_thread = pthread_self();
  pthread_mutex_lock(&held);
  pthread_t helper = START(help, argv[argc - 1]);
  sem_wait(&done);
  return pthread_join(helper, NULL);
}
