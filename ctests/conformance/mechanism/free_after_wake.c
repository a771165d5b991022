/* A thread that has been let through may unmap the object at once. */
/* TEST: no-glibc */
#include "check.h"
#include <goposix.h>
#include <sys/mman.h>

enum { ROUNDS = 1000, PAGE = 4096 };
static goposix_sem_t ready;
static void *object;

static void *waker(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    OK(goposix_sem_take(&ready, 1));
    OK(i % 2 ? goposix_sem_give(object, 1) : goposix_event_set(object));
  }
  return unused;
}

int main(void) {
  pthread_t thread = start(waker, NULL);
  for (int i = 0; i < ROUNDS; i++) {
    char *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(page != MAP_FAILED);
    object = page;
    OK(goposix_sem_give(&ready, 1));
    OK(i % 2 ? goposix_sem_take(object, 1) : goposix_event_wait(object));
    OK(mprotect(page, PAGE, PROT_NONE)); /* the address is not reused, so a late access faults */
  }
  join(thread);
}
