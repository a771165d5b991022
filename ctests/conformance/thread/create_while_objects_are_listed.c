/* pthread_create does not wait for a callback of dl_iterate_phdr. */
#include "check.h"
#include <link.h>

static sem_t inside, created;

static int await_creation(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)object, (void)size, (void)unused;
  OK(sem_post(&inside) || sem_wait(&created));
  return 1;
}

static void *list_objects(void *unused) { return dl_iterate_phdr(await_creation, NULL), unused; }

int main(void) {
  OK(sem_init(&inside, 0, 0) || sem_init(&created, 0, 0));
  pthread_t lister = start(list_objects, NULL);
  OK(sem_wait(&inside));
  run_threads(10, do_nothing);
  OK(sem_post(&created));
  join(lister);
}
