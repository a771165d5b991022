/* pthread_gettid_np (glibc 2.42) gives the id that the thread itself gets from the kernel. */
/* TEST: no-glibc */
/* TEST: binds kernel id */
#include "check.h"
#include <unistd.h>

pid_t pthread_gettid_np(pthread_t id);

static sem_t asked;

static void *tell_id(void *unused) {
  (void)unused;
  OK(sem_wait(&asked));
  return (void *)(long)gettid();
}

int main(void) {
  OK(sem_init(&asked, 0, 0));
  RETURNS(getpid(), pthread_gettid_np(pthread_self()));
  pthread_t thread = start(tell_id, NULL);
  pid_t id = pthread_gettid_np(thread);
  OK(sem_post(&asked));
  RETURNS(id, (long)join(thread));
}
