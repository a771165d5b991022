// Prints what Go's runtime has left in the process, once it has served sleeps and threads.
#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

static int own_slack, other_slacks;

// The library's prctl would first move the caller off Go's thread.
static int carrier_slack(void) {
  int (*ask)(int, ...) = dlsym(dlopen("libc.so.6", RTLD_LAZY), "prctl");
  return ask(PR_GET_TIMERSLACK);
}

// Blocking in the kernel makes Go start more threads.
static void *nap(void *unused) {
  usleep(20000);
  poll(NULL, 0, 30);
  __atomic_add_fetch(&other_slacks, carrier_slack() != own_slack, __ATOMIC_RELAXED);
  return unused;
}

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
  own_slack = carrier_slack();
  pthread_t threads[50];
  for (int i = 0; i < 50; i++) pthread_create(&threads[i], NULL, nap, NULL);
  for (int i = 0; i < 50; i++) pthread_join(threads[i], NULL);
  int descriptors = count_descriptors() - before;
  printf("%d new descriptors, %d handlers, %d threads with other slack\n", descriptors,
         count_handlers(), other_slacks);
}
