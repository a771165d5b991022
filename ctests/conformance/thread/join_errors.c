/* Joining oneself gives EDEADLK; joining or detaching a detached thread gives EINVAL. */
#include "objects.h"

static void *join_self(void *unused) {
  RETURNS(EDEADLK, pthread_join(pthread_self(), NULL));
  return unused;
}

int main(void) {
  static sem_t gate;
  OK(sem_init(&gate, 0, 0));
  join_self(NULL);
  in_thread(join_self, NULL);

  pthread_attr_t attr;
  pthread_t detached[2] = {start(wait_once, &gate)};
  OK(pthread_detach(detached[0]));
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED));
  OK(pthread_create(&detached[1], &attr, wait_once, &gate));
  for (int i = 0; i < 2; i++) {
    RETURNS(EINVAL, pthread_join(detached[i], NULL));
    RETURNS(EINVAL, pthread_detach(detached[i]));
  }
}
