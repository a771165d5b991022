// Every thread is blocked without a deadline, until something that is not one of them posts.
// usage: outside_help WAY alone|threaded
#include "../common.h"

#include <string.h>

static sem_t own, *done = &own;

static void post(union sigval unused) { sem_post(done + 0 * unused.sival_int); }

static void post_from_child(void) {
  if (fork() != 0) return;
  usleep(A_WHILE_US);
  _exit(sem_post(done));
}

static void *follow(void *unused) {
  sem_wait(done);
  sem_post(done);
  return unused;
}

int main(int argc, char **argv) {
  if (!strcmp(argv[1], "libc-thread")) {
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = post};
    timer_create(CLOCK_MONOTONIC, &event, &timer);
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = A_WHILE_US * 1000}, NULL);
  } else if (!strcmp(argv[1], "shared-memory")) {
    sem_init(done = shared_page(), 1, 0);
    post_from_child();
  } else {
    char name[40];
    sprintf(name, "/goposix-test-%d", getpid());
    done = sem_open(name, O_CREAT | O_EXCL, 0600, 0);
    sem_unlink(name);
    post_from_child();
  }
  if (!strcmp(argv[argc - 1], "threaded")) START(follow, 0);
  follow(NULL);
}
