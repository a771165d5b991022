/* A detached thread is not joinable even after it has ended: no hidden thread takes its id. */
#include "blocked.h"
#include "child.h"
#include "stale_id.h"

static void *join_first_thread(void *unused) {
  pthread_attr_t attr;
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED));
  pthread_t thread = start_blocked_with(&attr, do_nothing, NULL);
  if (!stale_ids_are_recognised()) return unused;
  RETURNS(EINVAL, pthread_join(thread, NULL));
  RETURNS(EINVAL, pthread_detach(thread));
  return unused;
}

int main(void) {
  for (int round = 0; round < 10; round++) OK(in_child(join_first_thread, NULL));
}
