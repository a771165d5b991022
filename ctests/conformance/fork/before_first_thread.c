/* A child forked before the first thread, such as a daemon, still gets goroutines. */
/* TEST: process */
#include "blocked.h"
#include "child.h"
#include "objects.h"

enum { THREADS = 300 };

static void *park_many(void *generations) {
  if (generations) OK(in_child(park_many, (char *)generations - 1));
  static sem_t never;
  OK(sem_init(&never, 0, 0));
  for (int i = 0; i < THREADS; i++) start(wait_once, &never);
  await_others_blocked();
  CHECK(process_status("Threads:") < THREADS);
  return NULL;
}

int main(void) { park_many((void *)2); }
