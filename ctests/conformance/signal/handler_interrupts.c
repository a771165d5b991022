/* pthread_kill runs the handler in the target thread and ends its sem_wait or sleep early. */
#include "check.h"
#include <signal.h>
#include <unistd.h>

static sem_t never;
static pthread_t handled_in;
static atomic_int done;

static void on_signal(int number) {
  (void)number;
  handled_in = pthread_self();
}

static void *block_twice(void *unused) {
  CHECK(sem_wait(&never) == -1 && errno == EINTR);
  CHECK(pthread_equal(handled_in, pthread_self()));
  CHECK(sleep(100) > 0);
  done = 1;
  return unused;
}

int main(void) {
  struct sigaction action = {.sa_handler = on_signal};
  sem_init(&never, 0, 0);
  pthread_t *target = start_threads(1, block_twice);
  usleep(50000);
  CHECK(sigaction(SIGUSR1, &action, NULL) == 0);
  while (!done) {
    pthread_kill(*target, SIGUSR1);
    usleep(20000);
  }
  join_threads(1, target);
}
