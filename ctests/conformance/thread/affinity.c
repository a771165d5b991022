/* A thread starts with the affinity and signal mask in its attributes. */
#include "handler.h"

static cpu_set_t one;

static void *check_settings(void *unused) {
  cpu_set_t cpus;
  sigset_t mask;
  OK(pthread_getaffinity_np(pthread_self(), sizeof cpus, &cpus));
  CHECK(CPU_EQUAL(&cpus, &one));
  OK(pthread_sigmask(SIG_BLOCK, NULL, &mask));
  CHECK(sigismember(&mask, SIGUSR2));
  return unused;
}

int main(void) {
  pthread_attr_t attr;
  pthread_t thread;
  sigset_t mask = set_of(SIGUSR2);
  CPU_SET(sched_getcpu(), &one);
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setaffinity_np(&attr, sizeof one, &one));
  OK(pthread_attr_setsigmask_np(&attr, &mask));
  OK(pthread_create(&thread, &attr, check_settings, NULL));
  join(thread);
}
