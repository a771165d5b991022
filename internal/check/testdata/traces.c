// 0 --exhaustive -- locked: every schedule was covered, with these arguments and memory model pso
// Programs whose number of traces is known. The second argument is the number of threads.
#include <stdatomic.h>

#include "cases.h"

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
atomic_int x, y;
int counter;

static void *locked(void *unused) {
  pthread_mutex_lock(&lock);
  counter++;
  pthread_mutex_unlock(&lock);
  return unused;
}

static void *add(void *unused) {
  x++;
  return unused;
}

static void *twice(void *unused) {
  x++;
  y++;
  return unused;
}

static void *load(void *unused) {
  (void)atomic_load(&x);
  return unused;
}

static void *store(void *unused) {
  x = 1;
  return unused;
}

static void *load_store(void *unused) {
  x = x + 1;
  return unused;
}

int main(int argc, char **argv) {
  int count = argc > 2 ? atoi(argv[2]) : 3, started = 0;
  void *(*each)(void *) = IS("locked")    ? locked
                          : IS("add")     ? add
                          : IS("twice")   ? twice
                          : IS("readers") ? load
                                          : load_store;
  pthread_t threads[count + 1];
  if (each == load) threads[started++] = start(store, NULL);
  for (int i = 0; i < count; i++) threads[started++] = start(each, NULL);
  for (int i = 0; i < started; i++) join(threads[i]);
}
