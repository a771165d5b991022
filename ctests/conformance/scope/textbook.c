/* A program that locks, sleeps, forks and reads errno gets goroutines. */
/* TEST: chooses process */
#include "child.h"
#include "objects.h"
#include "relay.h"

int main(void) {
  pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  OK(in_thread(lock_once, &lock));
  OK(in_child(do_nothing, NULL));
  OK(usleep(1));
  FAILS(EBADF, close(-1));
  run_relay(NULL);
  pthread_exit(NULL);
}
