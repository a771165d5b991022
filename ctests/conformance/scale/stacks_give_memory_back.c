/* Threads that have ended keep little of their stacks, joined or not, and in any order of joining.
 * Their running neighbours lose nothing. */
/* TEST: process */
/* TEST: native */
#include "check.h"

enum { THREADS = 2000, DEPTH = 256 << 10, SURVIVES_EVERY = 97 };
enum { HALF_OF_ALL_KIB = THREADS / 2 * (DEPTH >> 10) };
static sem_t used, finish;

static void *use_stack(void *survives) {
  volatile char bytes[DEPTH];
  for (int i = 0; i < DEPTH; i += 4096) bytes[i] = 1;
  OK(sem_post(&used));
  if (survives) OK(sem_wait(&finish));
  for (int i = 0; i < DEPTH; i += 4096) CHECK(bytes[i] == 1);
  return NULL;
}

int main(void) {
  static pthread_t threads[THREADS];
  OK(sem_init(&used, 0, 0));
  OK(sem_init(&finish, 0, 0));
  for (long i = 0; i < THREADS; i++) {
    OK(pthread_create(&threads[i], NULL, use_stack, (void *)(long)(i % SURVIVES_EVERY == 0)));
    OK(sem_wait(&used));
  }
  CHECK(process_status("VmRSS:") < HALF_OF_ALL_KIB);

  for (int n = 0; n < THREADS; n++) {
    int i = n < THREADS / 2 ? n : THREADS + THREADS / 2 - 1 - n; /* up, then down */
    if (i % SURVIVES_EVERY != 0) OK(pthread_join(threads[i], NULL));
  }
  for (int i = 0; i < THREADS; i += SURVIVES_EVERY) OK(sem_post(&finish));
  for (int i = 0; i < THREADS; i += SURVIVES_EVERY) OK(pthread_join(threads[i], NULL));
}
