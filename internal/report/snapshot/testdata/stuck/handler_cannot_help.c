// A handler may post a semaphore, but nobody waits for one.
// says: 2 threads wait for each other in a cycle
#include "../common.h"

static pthread_mutex_t lock;

static void quit(int number) { _exit(number); }

static void *locker(void *unused) {
  pthread_mutex_lock(&lock);
  return unused;
}

int main(void) {
  signal(SIGTERM, quit);
  pthread_mutex_lock(&lock);
  pthread_join(START(locker, 0), NULL);
}
