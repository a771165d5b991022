// 0 -- watchdog: no bug found
// 0 -- disarmed: no bug found
// 0 -- probe: no bug found
// 2 -- rings: an alarm goes off
// 2 -- awaited: an alarm goes off
// 1 -- stuck: deadlock
// 1 -- quitter: goposix: deadlock
// 2 -- interrupted: a signal handler may be meant to post
#include "cases.h"
#include <signal.h>

sem_t never;
volatile sig_atomic_t stop;

static void quit(int number) { exit(number); }
static void note(int number) { stop = 1; }

static void *doze(void *unused) {
  sleep(1);
  return unused;
}

static void *hang(void *unused) {
  sem_wait(&never);
  return unused;
}

int main(int argc, char **argv) {
  sem_init(&never, 0, 0);
  pthread_t thread = start(doze, NULL);
  if (IS("watchdog") || IS("stuck")) signal(SIGALRM, quit), alarm(600);
  if (IS("disarmed")) {
    signal(SIGALRM, note), alarm(5);
    assert(alarm(0) > 0 && alarm(0) == 0);
    sleep(10);
  }
  if (IS("rings")) signal(SIGALRM, note), alarm(5), sleep(10);
  if (IS("awaited")) signal(SIGALRM, note), alarm(5), pause();
  if (IS("probe")) assert(!pthread_kill(thread, 0) && !kill(getpid(), 0) && !raise(0));
  if (IS("quitter")) signal(SIGINT, quit);
  if (IS("interrupted")) sigaction(SIGINT, &(struct sigaction){.sa_handler = note}, NULL);
  if (IS("stuck") || IS("quitter") || IS("interrupted")) both(hang, hang, NULL);
  join(thread);
}
