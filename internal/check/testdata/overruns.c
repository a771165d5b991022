// 1 -- heap: memory is used outside its block: numbers[3]
// 1 -- wide_element: outside its block
// 1 -- string: outside its block
// 1 -- global: past the end of a global variable: results[4]
// 1 -O2 -- global: past the end of a global variable: results[4]
// 1 -- initialised: past the end of a global variable: primes[3]
// 1 -- copied: past the end of a global variable: name[8]
// 1 -- semaphore: past the end of a global variable: forks[2]
// 1 -- wide_global: past the end of a global variable: wides
// 1 -- before: memory is used just before the start of its block: numbers[0]
// 0 -- within: no bug found
#include "cases.h"

int results[4], neighbour[4];
static int primes[] = {2, 3, 5};
char name[8];
sem_t forks[2];
volatile int one = 1;

static void *store(void *place) {
  *(int *)place = 1;
  return NULL;
}

int main(int argc, char **argv) {
  free(malloc(1));
  int *numbers = malloc(3 * sizeof *numbers), *place = &neighbour[3];
  struct Wide {
    char padding[100];
    int last;
  } *wide = malloc(sizeof *wide), *next = malloc(sizeof *wide);
  static struct Wide wides[2];
  if (IS("wide_global")) place = &wides[1 + one].last;
  if (IS("before")) place = &numbers[-one];
  if (IS("heap")) place = &numbers[2 + one];
  if (IS("wide_element")) place = &wide[one].last;
  if (IS("string")) strcpy(malloc(strlen(argv[1])), argv[1]);
  if (IS("global")) place = &results[3 + one];
  if (IS("initialised")) place = &primes[2 + one];
  if (IS("copied")) memset(name, 0, sizeof name + one);
  if (IS("semaphore")) sem_init(&forks[1 + one], 0, 1);
  memset(results, 0, sizeof results), memset(numbers, 0, 3 * sizeof *numbers), free(next);
  join(start(store, place));
  assert(primes[one + 1] == 5);
}
