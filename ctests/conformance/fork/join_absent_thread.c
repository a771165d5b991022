/* A child that runs on into its parent's pthread_join finds the thread already ended. */
#include "child.h"
#include "objects.h"
#include "stale_id.h"

static sem_t gate;
static pthread_t waiter;

int main(void) {
  OK(sem_init(&gate, 0, 0));
  waiter = start(wait_once, &gate);
  pid_t child = fork();
  if (child != 0) OK(sem_post(&gate));
  if (child != 0 || stale_ids_are_recognised()) CHECK(join(waiter) == NULL);
  if (child != 0) OK(reap(child));
}
