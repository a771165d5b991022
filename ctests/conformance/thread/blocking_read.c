/* Threads blocked in a system call do not hold up the others. */
#include "check.h"
#include <unistd.h>

enum { READERS = 50 };
static int channel[2];
static sem_t reading;

static void *read_one(void *unused) {
  char byte;
  sem_post(&reading);
  CHECK(read(channel[0], &byte, 1) == 1 && byte == 'x');
  return unused;
}

static void *write_all(void *unused) {
  for (int i = 0; i < READERS; i++) sem_wait(&reading);
  for (int i = 0; i < READERS; i++) CHECK(write(channel[1], "x", 1) == 1);
  return unused;
}

int main(void) {
  CHECK(pipe(channel) == 0 && sem_init(&reading, 0, 0) == 0);
  pthread_t *readers = start_threads(READERS, read_one);
  run_threads(1, write_all);
  join_threads(READERS, readers);
}
