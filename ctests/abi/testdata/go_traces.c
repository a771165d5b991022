// Prints what Go's runtime has left in the process, once it has served sleeps and threads.
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

static void *nap(void *unused) { return usleep(20000), unused; }

static int count_descriptors(void) {
  int count = 0;
  for (int fd = 0; fd < 1024; fd++) count += fcntl(fd, F_GETFD) >= 0;
  return count;
}

static int count_handlers(void) {
  char line[256];
  unsigned long caught = ~0UL;
  FILE *status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status)) sscanf(line, "SigCgt: %lx", &caught);
  fclose(status);
  const unsigned long standard = (1UL << 31) - 1; // libc and the library have some of the others
  const unsigned long guarded = 1UL << (SIGSTKFLT - 1) | 1UL << (SIGPROF - 1); // see action.c
  return __builtin_popcountl(caught & standard & ~guarded);
}

int main(void) {
  int before = count_descriptors();
  pthread_t threads[50];
  for (int i = 0; i < 50; i++) pthread_create(&threads[i], NULL, nap, NULL);
  for (int i = 0; i < 50; i++) pthread_join(threads[i], NULL);
  int descriptors = count_descriptors() - before;
  printf("%d new descriptors, %d handlers\n", descriptors, count_handlers());
}
