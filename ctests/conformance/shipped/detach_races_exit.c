/* Detaching a thread just as it ends, or creating one that ends detached at once, frees it
 * exactly once (glibc bugs 19951 and 20116). */
/* TEST: no-glibc (2.36 has bug 19951) */
/* TEST: native */
#include "check.h"

enum { CREATORS = 3, ROUNDS = 1000 };
static sem_t room;

static void *end_at_once(void *detaches_itself) {
  if (detaches_itself) OK(pthread_detach(pthread_self()));
  OK(sem_post(&room));
  return NULL;
}

static void *create_many(void *way) {
  pthread_attr_t attr;
  OK(pthread_attr_init(&attr));
  if ((long)way == 2) OK(pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED));
  for (int round = 0; round < ROUNDS; round++) {
    pthread_t thread;
    OK(sem_wait(&room));
    OK(pthread_create(&thread, &attr, end_at_once, (long)way == 1 ? way : NULL));
    for (volatile int delay = 0; delay < round * 20; delay++) {
    }
    if ((long)way == 0) OK(pthread_detach(thread));
    /* A record freed twice would be given to two live threads. */
    if (round % 8 == 0) CHECK(join(start(do_nothing, &thread)) == &thread);
  }
  return NULL;
}

int main(void) {
  OK(sem_init(&room, 0, CREATORS));
  run_threads(CREATORS, create_many);
  for (int i = 0; i < CREATORS; i++) OK(sem_wait(&room));
}
