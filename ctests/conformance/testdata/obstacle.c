/* Puts something in Go's way before the first thread: obstacle WHAT */
#include "check.h"
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

static void limit(int resource, rlim_t most) {
  OK(setrlimit(resource, &(struct rlimit){most, most}));
}
static void ignore(union sigval value) { (void)value; }

int main(int argc, char **argv) {
  CHECK(argc >= 2);
  if (strcmp(argv[1], "ulimit -v") == 0) limit(RLIMIT_AS, 1UL << 32);
  if (strcmp(argv[1], "ulimit -d") == 0) limit(RLIMIT_DATA, 1UL << 32);
  if (strcmp(argv[1], "ulimit -u") == 0) limit(RLIMIT_NPROC, 500);
  if (strcmp(argv[1], "without us") == 0) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = ignore};
    timer_t timer;
    OK(timer_create(CLOCK_MONOTONIC, &event, &timer));
  }
  /* As under chrt. A program that sets its own policy only binds its main thread. */
  if (strcmp(argv[1], "real-time policy") == 0 && argc == 2) {
    if (sched_setscheduler(0, SCHED_RR, &(struct sched_param){1}) != 0)
      SKIP("the right to real-time scheduling");
    OK(execl(argv[0], argv[0], argv[1], "again", NULL));
  }
  pthread_t thread;
  int error = pthread_create(&thread, NULL, do_nothing, argv);
  /* The user may have that many threads already. */
  if (error == EAGAIN && strcmp(argv[1], "ulimit -u") == 0) return 0;
  CHECK(error == 0 && join(thread) == argv);
}
