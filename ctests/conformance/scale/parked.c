/* 20,000 threads wait at once on a handful of kernel threads, in a program that reads errno. */
/* TEST: process */
/* TEST: native */
#include "check.h"

enum { THREADS = 20000 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t arrival = PTHREAD_COND_INITIALIZER, opening = PTHREAD_COND_INITIALIZER;
static int arrived, left, gate_open;

static void *wait_at_gate(void *id) {
  errno = 1 + (long)id % 100;
  pthread_mutex_lock(&lock);
  if (++arrived == THREADS) pthread_cond_signal(&arrival);
  while (!gate_open) pthread_cond_wait(&opening, &lock);
  left++;
  pthread_mutex_unlock(&lock);
  CHECK(errno == 1 + (long)id % 100);
  return NULL;
}

int main(void) {
  pthread_t *threads = start_threads(THREADS, wait_at_gate);
  pthread_mutex_lock(&lock);
  while (arrived < THREADS) pthread_cond_wait(&arrival, &lock);
  CHECK(process_status("Threads:") < 1000);
  gate_open = 1;
  pthread_cond_broadcast(&opening);
  pthread_mutex_unlock(&lock);
  join_threads(THREADS, threads);
  CHECK(left == THREADS);
}
