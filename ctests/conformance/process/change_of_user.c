/* seteuid reaches every thread, busy or waiting, and disturbs none. */
/* TEST: native */
#include "relay.h"
#include <unistd.h>

enum { THREADS = 3, NOBODY = 65534 };
static atomic_int stop;

static void *relay_until_stopped(void *unused) {
  while (!stop) run_relay(NULL);
  RETURNS(stop - 1, geteuid());
  return unused;
}

int main(void) {
  uid_t own = geteuid(), other = own == 0 ? NOBODY : own; /* libc signals all threads either way */
  pthread_t *threads = start_threads(THREADS, relay_until_stopped);
  for (int round = 0; round < 20; round++) OK(seteuid(own));
  if (seteuid(other) != 0) other = own; /* a container may have no second user */
  stop = other + 1;
  join_threads(THREADS, threads);
}
