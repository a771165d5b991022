// Every thread is blocked without a deadline, until a signal handler releases one.
// usage: handler WAY alone|threaded
#include "../common.h"

#include <setjmp.h>
#include <string.h>

static sem_t done, never;
static pthread_mutex_t lock;
static pthread_cond_t changed;
static sigjmp_buf way_out;

static void post(int unused) { sem_post(&done + 0 * unused); }
static void broadcast(int unused) { pthread_cond_broadcast(&changed + 0 * unused); }
static void unlock(int unused) { pthread_mutex_unlock(&lock + 0 * unused); }
static void ignore(int unused) { (void)unused; }
static void jump(int number) { siglongjmp(way_out, number); }

static void post_slowly(int number) {
  select(0, NULL, NULL, NULL, &(struct timeval){0, A_WHILE_US});
  post(number);
}

static void handle_alarm(void (*handler)(int), int flags, int delay) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = delay}, NULL);
}

// No timer of this process gives the signal away.
static void handle_from_child(void (*handler)(int)) {
  signal(SIGUSR1, handler);
  if (fork() != 0) return;
  usleep(A_WHILE_US);
  _exit(kill(getppid(), SIGUSR1));
}

static void *join_main(void *main_thread) {
  pthread_join((pthread_t)main_thread, NULL);
  return NULL;
}

int main(int argc, char **argv) {
  if (!strcmp(argv[argc - 1], "threaded")) START(join_main, pthread_self());
  pthread_mutex_lock(&lock);
  if (!strcmp(argv[1], "post")) {
    handle_from_child(post);
    return sem_wait(&done);
  } else if (!strcmp(argv[1], "signal")) {
    handle_from_child(broadcast);
    return pthread_cond_wait(&changed, &lock);
  } else if (!strcmp(argv[1], "unlock")) {
    handle_alarm(unlock, SA_RESTART, A_WHILE_US);
    return pthread_mutex_lock(&lock);
  } else if (!strcmp(argv[1], "unlock-soon")) {
    handle_alarm(unlock, SA_RESTART, 100000); // before a process with one thread has a watcher
    return pthread_mutex_lock(&lock);
  } else if (!strcmp(argv[1], "restart-soon")) {
    // The wait has a timeout of the library's at first, and must not fail with EINTR for that.
    handle_alarm(ignore, SA_RESTART, 100000);
    handle_from_child(post);
    return sem_wait(&done);
  } else if (!strcmp(argv[1], "last")) {
    // The handler is no longer installed while it runs.
    handle_alarm(post_slowly, SA_RESETHAND | SA_RESTART, 300000);
    return sem_wait(&done);
  } else if (!sigsetjmp(way_out, 1)) {
    handle_alarm(jump, SA_RESETHAND, 300000);
    sem_wait(&never);
    return 1;
  }
  post_slowly(0); // the thread goes on, though it never returned from its wait
}
