// 0 -- watchdog: no bug found
// 0 -- asserting_watchdog: no bug found
// 0 -- disarmed: no bug found
// 1 -- stuck: goposix: deadlock
// 1 -- stuck: waits on semaphore never
// 0 --time=ordered -- rings: no bug found
// 1 -- awaited: --time=ordered
// 0 --time=ordered -- awaited: no bug found
// 0 -- queued: no bug found
// 0 -- spun: no bug found
// 1 -- relocks: is in its handler of SIGALRM
// 1 -- torn: assertion failed: first == second
#include "cases.h"
#include <signal.h>
#include <sys/time.h>

sem_t never;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
volatile sig_atomic_t ticks, first, second;

static void quit(int number) { exit(number); }
static void give_up(int number) { assert(!"in time"); }
static void tick(int number) { ticks++; }
static void add_value(int number, siginfo_t *about, void *context) { ticks += about->si_int; }
static void compare(int number) { assert(first == second); }

static void take_lock(int number) {
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
}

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
  signal(SIGALRM, tick);
  if (IS("watchdog") || IS("stuck")) signal(SIGALRM, quit), alarm(5);
  if (IS("asserting_watchdog")) signal(SIGALRM, give_up), alarm(5);
  if (IS("disarmed")) {
    alarm(50);
    assert(alarm(0) == 50 && alarm(0) == 0);
    sleep(100);
    assert(!ticks);
  }
  if (IS("queued")) {
    sigaction(SIGALRM, &(struct sigaction){.sa_sigaction = add_value, .sa_flags = SA_SIGINFO},
              NULL);
    assert(sigqueue(getpid(), SIGALRM, (union sigval){7}) == 0 && ticks == 7);
  }
  if (IS("rings")) alarm(5), assert(sleep(8) == 3 && ticks == 1);
  if (IS("awaited")) alarm(5), pause();
  if (IS("spun")) {
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
    while (ticks < 3) continue;
    return 0;
  }
  if (IS("relocks")) return signal(SIGALRM, take_lock), alarm(1), take_lock(0), 0;
  if (IS("torn")) return signal(SIGALRM, compare), alarm(1), first++, second++, 0;
  both(doze, IS("stuck") ? hang : doze, NULL);
}
