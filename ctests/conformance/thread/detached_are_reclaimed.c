/* Detached threads give back their stacks. */
/* TEST: native */
#include "check.h"

enum { THREADS = 3000, MOST_GROWTH_KIB = 8 << 20 }; /* leaked stacks would take 24 GiB */
static sem_t done;

static void *report(void *unused) {
  OK(sem_post(&done));
  return unused;
}

int main(void) {
  OK(sem_init(&done, 0, 0));
  in_thread(do_nothing, NULL);
  long before = process_status("VmSize:");
  for (int i = 0; i < THREADS; i++) {
    OK(pthread_detach(start(report, NULL)));
    OK(sem_wait(&done));
  }
  CHECK(process_status("VmSize:") - before < MOST_GROWTH_KIB);
}
