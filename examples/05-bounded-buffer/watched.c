// A bounded buffer that is slow enough to watch with "goposix profile --html". One producer is
// quicker than the two consumers, so it fills the buffer and then waits for each free slot.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { SLOTS = 2, CONSUMERS = 2, ITEMS = 6 };
enum { MAKING_US = 400, COPYING_US = 800, USING_US = 5000 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t not_full = PTHREAD_COND_INITIALIZER, not_empty = PTHREAD_COND_INITIALIZER;
static int buffer[SLOTS], puts_done, takes_done;

static long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void compute(long length) {
  for (long end = microseconds() + length; microseconds() < end;) continue;
}

static void *produce(void *unused) {
  for (int item = 1; item <= ITEMS; item++) {
    compute(MAKING_US);
    pthread_mutex_lock(&lock);
    while (puts_done - takes_done == SLOTS) pthread_cond_wait(&not_full, &lock);
    compute(COPYING_US);
    buffer[puts_done++ % SLOTS] = item;
    pthread_cond_signal(&not_empty);
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void *consume(void *sum) {
  for (int i = 0; i < ITEMS / CONSUMERS; i++) {
    pthread_mutex_lock(&lock);
    while (puts_done == takes_done) pthread_cond_wait(&not_empty, &lock);
    compute(COPYING_US);
    *(int *)sum += buffer[takes_done++ % SLOTS];
    pthread_cond_signal(&not_full);
    pthread_mutex_unlock(&lock);
    usleep(USING_US);
  }
  return NULL;
}

int main(void) {
  pthread_t producer, consumers[CONSUMERS];
  int sums[CONSUMERS] = {0}, total = 0;
  pthread_create(&producer, NULL, produce, NULL);
  for (int i = 0; i < CONSUMERS; i++) pthread_create(&consumers[i], NULL, consume, &sums[i]);
  pthread_join(producer, NULL);
  for (int i = 0; i < CONSUMERS; i++) {
    pthread_join(consumers[i], NULL);
    total += sums[i];
  }
  printf("%d items, sum %d\n", ITEMS, total);
  assert(total == ITEMS * (ITEMS + 1) / 2);
}
