#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

// Long enough for the watcher to have judged the program several times.
enum { A_WHILE_US = 800000 };

#define START(function, argument)                                                                  \
  ({                                                                                               \
    pthread_t started;                                                                             \
    if (pthread_create(&started, NULL, function, (void *)(argument))) exit(2);                     \
    started;                                                                                       \
  })

static inline struct timespec after_a_while(void) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  time.tv_sec++;
  return time;
}

static inline void *shared_page(void) {
  return mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}
