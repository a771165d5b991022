// BROKEN: `if` instead of `while`. Between the signal and the waiter's return, another consumer can
// take the item, and the waiter then takes from an empty buffer. The fix is condition_variables.c.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

enum { SLOTS = 8, PAIRS = 4 };

static long items_each = 6;
static long buffer[SLOTS];
static int in, out, count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t not_full = PTHREAD_COND_INITIALIZER;
static pthread_cond_t not_empty = PTHREAD_COND_INITIALIZER;

static void put(long item) {
  pthread_mutex_lock(&lock);
  if (count == SLOTS) pthread_cond_wait(&not_full, &lock);
  assert(count < SLOTS);
  buffer[in] = item;
  in = (in + 1) % SLOTS;
  count++;
  pthread_cond_signal(&not_empty);
  pthread_mutex_unlock(&lock);
}

static long take(void) {
  pthread_mutex_lock(&lock);
  if (count == 0) pthread_cond_wait(&not_empty, &lock);
  assert(count > 0);
  long item = buffer[out];
  out = (out + 1) % SLOTS;
  count--;
  pthread_cond_signal(&not_full);
  pthread_mutex_unlock(&lock);
  return item;
}

static void *produce(void *unused) {
  for (long item = 1; item <= items_each; item++) put(item);
  return unused;
}

static void *consume(void *sum) {
  long taken = 0;
  for (long i = 0; i < items_each; i++) taken += take();
  *(long *)sum = taken;
  return NULL;
}

int main(void) {
  pthread_t producers[PAIRS], consumers[PAIRS];
  long sums[PAIRS], total = 0;
  for (int i = 0; i < PAIRS; i++) {
    pthread_create(&consumers[i], NULL, consume, &sums[i]);
    pthread_create(&producers[i], NULL, produce, NULL);
  }
  for (int i = 0; i < PAIRS; i++) {
    pthread_join(producers[i], NULL);
    pthread_join(consumers[i], NULL);
    total += sums[i];
  }

  assert(total == PAIRS * items_each * (items_each + 1) / 2);
  printf("%d producers, %d consumers, %d slots\n", PAIRS, PAIRS, SLOTS);
  printf("%ld items, sum %ld\n", PAIRS * items_each, total);
}
