/* Every open in one process gives the same pointer, valid until the last close. */
#include "named.h"

enum { THREADS = 8 };
static sem_t *opened[THREADS];

static void *open_or_create(void *id) {
  opened[(long)id] = sem_open(name, O_CREAT, 0600, 0);
  return NULL;
}

int main(void) {
  for (int round = 0; round < 20; round++) {
    choose_name();
    run_threads(THREADS, open_or_create);
    OK(sem_unlink(name));
    for (int i = 0; i < THREADS; i++) {
      CHECK(opened[i] != SEM_FAILED && opened[i] == opened[0]);
      RETURNS(i, value_of(opened[i]));
      OK(sem_post(opened[i]));
      OK(sem_close(opened[i]));
    }
    FAILS(EINVAL, sem_close(opened[0]));
  }
}
