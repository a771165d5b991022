// After setuid, even the process itself may not read some of its files under /proc.
#include "common.h"

static sem_t requests;

static void *serve(void *unused) {
  sem_wait(&requests);
  return unused;
}

int main(void) {
  pthread_t server = START(serve, 0);
  return setuid(65534) || pthread_join(server, NULL);
}
