// Other threads begin waits all the time, so the watcher never has a quiet tick.
#include "../common.h"

static pthread_mutex_t lock;

static void *relock(void *unused) {
  while (pthread_mutex_lock(&lock) == 0) continue;
  return unused;
}

int main(void) {
  START(relock, 0);
  for (;;) usleep(1000);
}
