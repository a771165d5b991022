/* guards MOST
 *
 * Starts threads until there are MOST or pthread_create gives EAGAIN. Each checks that the memory
 * below its stack is out of bounds. That is done twice, so that stacks are reused. Then it prints
 * how many started, and one thread overflows its stack among live neighbours. */
#include "check.h"
#include "overflow.h"
#include <unistd.h>

enum { SIZE = 128 << 10, NEIGHBOURS = 8 };

static sem_t gate, checked;
static int ends[2];

static char *lowest_address(void) {
  pthread_attr_t attr;
  void *lowest;
  size_t size;
  OK(pthread_getattr_np(pthread_self(), &attr));
  OK(pthread_attr_getstack(&attr, &lowest, &size));
  OK(pthread_attr_destroy(&attr));
  CHECK((char *)&attr > (char *)lowest && (char *)&attr < (char *)lowest + size);
  return lowest;
}

static void *check_guard(void *unused) {
  FAILS(EFAULT, write(ends[1], lowest_address() - 1, 1));
  OK(sem_post(&checked));
  OK(sem_wait(&gate));
  return unused;
}

static void *overflow_by_a_little(void *unused) {
  stack_floor = lowest_address() - 1024;
  return overflow(unused);
}

static int start_guarded(pthread_t *threads, int most, const pthread_attr_t *attr) {
  int started = 0, error = 0;
  while (started < most && !(error = pthread_create(&threads[started], attr, check_guard, NULL))) {
    started++;
    OK(sem_wait(&checked));
  }
  if (error) RETURNS(EAGAIN, error);
  return started;
}

int main(int count, char **arguments) {
  CHECK(count == 2);
  int most = atoi(arguments[1]);
  pthread_t *threads = calloc(most, sizeof *threads), culprit;
  pthread_attr_t attr;
  OK(pipe(ends));
  OK(sem_init(&gate, 0, 0));
  OK(sem_init(&checked, 0, 0));
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setstacksize(&attr, SIZE));
  for (int round = 0; round < 2; round++) {
    int started = start_guarded(threads, most, &attr);
    for (int i = 0; i < started; i++) OK(sem_post(&gate));
    for (int i = 0; i < started; i++) join(threads[i]);
    printf("%d\n", started);
  }
  fflush(stdout);
  RETURNS(NEIGHBOURS, start_guarded(threads, NEIGHBOURS, &attr));
  OK(pthread_create(&culprit, &attr, overflow_by_a_little, NULL));
  join(culprit);
}
