// says: Thread 0 \(main\) waits to join a thread\n  #0  main at \S*debugged.c:@join\n
// says: Thread 2 \(visit\) waits on semaphore door\n  #0  knock at \S*debugged.c:@wait\n  #1  visit
// at \S*debugged.c:@call\n says: \$1 = 20\n says: There is no thread 9 never: Thread 3
// \(leave|Python Exception|auto-load
#include "common.h"

static sem_t door;

static void knock(void) {
  sem_wait(&door); // @wait
}

static void *visit(void *number) {
  long place = 10 * (long)number;
  knock(); // @call
  return (void *)place;
}

static void *leave(void *unused) { return unused; }

int main(void) {
  pthread_t first = START(visit, 1);
  START(visit, 2);
  START(leave, 0);
  pthread_join(first, NULL); // @join
}
