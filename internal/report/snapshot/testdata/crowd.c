// usage: crowd THREADS
#include "common.h"

static sem_t never;

static void *queue_up(void *unused) {
  sem_wait(&never);
  return unused;
}

int main(int argc, char **argv) {
  printf("no newline");
  for (int i = atoi(argv[argc - 1]); i > 0; i--) START(queue_up, 0);
  sem_wait(&never);
}
