// 0 --schedules=20 -- sleeping: Of these, 20 were cut off
// 0 --schedules=20 -- printing: Of these, 20 were cut off
// 0 --schedules=20 -- empty: Of these, 20 were cut off
// 0 --schedules=20 -- idle: Of these, 20 were cut off
// 0 --schedules=5 -- spawning: 1,024th thread
// 2 -- alone: runs too long without starting a thread
// 1 --races=off -- long: assertion failed: count == 2 * ROUNDS
#include "cases.h"

enum { ROUNDS = 100000 };

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
sem_t work;
long count;

static void *dine(void *unused) {
  for (;;) {
    pthread_mutex_lock(&mutex);
    count++;
    sleep(rand() % 3);
    pthread_mutex_unlock(&mutex);
  }
  return unused;
}

static void *print(void *unused) {
  for (;;) printf("hello\n");
  return unused;
}

// The compiler puts no hook in this one.
static void *spin(void *unused) {
  while (1) {
  }
}

static void *serve(void *unused) {
  for (;;) sem_wait(&work);
  return unused;
}

static void *nothing(void *unused) { return unused; }

static void *add(void *unused) {
  for (int i = 0; i < ROUNDS; i++) count++;
  return unused;
}

int main(int argc, char **argv) {
  sem_init(&work, 0, 2);
  if (IS("sleeping")) both(dine, dine, NULL);
  if (IS("printing")) both(print, print, NULL);
  if (IS("empty")) both(spin, spin, NULL);
  if (IS("idle")) start(serve, NULL), pause();
  if (IS("alone")) print(NULL);
  if (IS("spawning"))
    for (;;) join(start(nothing, NULL));
  both(add, add, NULL);
  assert(count == 2 * ROUNDS);
}
