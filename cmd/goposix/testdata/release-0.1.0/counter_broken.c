// BROKEN: counter++ is a load, an addition and a store. If the other thread changes the counter
// between the load and the store, its change is lost.
//
// A short run nearly always gets away with it. Try the argument 100000000. The fix is counter.c.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static long rounds = 20;
static volatile long counter; // volatile keeps each access, but makes none of them atomic

static void *produce(void *unused) {
  for (long i = 0; i < rounds; i++) counter++;
  return unused;
}

static void *consume(void *unused) {
  for (long i = 0; i < rounds; i++) counter--;
  return unused;
}

int main(int argc, char **argv) {
  if (argc > 1) rounds = atol(argv[1]);
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, produce, NULL);
  pthread_create(&threads[1], NULL, consume, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);

  printf("%ld increments and %ld decrements leave %ld\n", rounds, rounds, counter);
  fflush(stdout);
  assert(counter == 0);
}
