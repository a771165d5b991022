// 1 -- spin: livelock: every thread is blocked, or goes round a loop
// 1 -- spin: it waits for flag to change from 0
// 1 -O2 -- spin: it waits for flag to change from 0
// 1 -- cleared: the main thread changed it last at
// 1 -- helper: it waits for flag to change from 0
// 1 -- sleeps: livelock
// 1 -- prints: livelock
// 1 -- under-lock: it waits for plain to change from 0
// 1 -- prints-under-lock: it waits for plain to change from 0
// 1 -- trylock: it keeps failing to get mutex held
// 1 -- trylock: the main thread locked it at
// 1 -- trywait: it keeps failing to get semaphore units
// 1 -- getvalue: it waits for units to change from 0
// 1 -- back-off: it keeps failing to get mutex held
// 1 -- compare: it waits for one to change from 1
// 1 -- ends-on-signal: livelock
// 0 --schedules=60 -- counter: no bug found
// 0 --schedules=60 -- deadline: no bug found
// 0 --schedules=60 -- dice: no bug found
// 0 --schedules=60 -- library: no bug found
// 0 --schedules=60 -- late: no bug found
// 0 --schedules=60 -- handler: no bug found
// 0 --schedules=60 -- heartbeat: were cut off
// 0 --schedules=60 -- diners: were cut off
// 0 --schedules=60 -- ping-pong: were cut off
// 0 --schedules=60 -- toggles: were cut off
// 0 --schedules=60 -- contended-try: no bug found
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>

#include "cases.h"

atomic_int flag, one = 1;
int plain;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, held = PTHREAD_MUTEX_INITIALIZER;
sem_t units, other;

static int is_set(void) { return flag; }
static void say(int number) { printf("%d\n", number); }
static void set_flag(int signal) { flag = signal; }
static void quit(int signal) { _exit(signal); }

THREAD(spin, while (!flag) continue)
THREAD(helper, while (!is_set()) sched_yield())
THREAD(sleeps, while (!flag) sleep(1))
THREAD(prints, while (!flag) puts("waiting"))
THREAD(under_lock, for (int done = 0; !done;) LOCKED(lock, done = plain))
THREAD(prints_under_lock, for (;;) LOCKED(lock, if (plain) plain--; else puts("empty")))
THREAD(trylock, while (pthread_mutex_trylock(&held)) usleep(10))
THREAD(trywait, while (sem_trywait(&units)) continue)
THREAD(getvalue, for (int value = 0; !value;) sem_getvalue(&units, &value))
THREAD(back_off, for (int busy = 1; busy;) LOCKED(lock, busy = pthread_mutex_trylock(&held)))
THREAD(compare, for (int zero = 0; !atomic_compare_exchange_strong(&one, &zero, 1);) zero = 0)
THREAD(counter, for (int i = 0; i < 3000 && !flag; i++) continue)
THREAD(deadline, for (time_t end = time(NULL) + 3; !flag && time(NULL) < end;) continue)
THREAD(dice, while (!flag && rand() % 500) continue)
THREAD(library, while (!flag && lrand48() % 500) continue)
THREAD(late, sleep(100), flag = 1)
THREAD(heartbeat, for (;;) say(*(int *)argument), sleep(1))
THREAD(
    diner, for (;;) {
      if (*(int *)argument % 2) sched_yield();
      LOCKED(lock, say(*(int *)argument));
    })
THREAD(ping, while (!flag) sem_post(&units), sem_wait(&other))
THREAD(pong, while (!flag) sem_wait(&units), sem_post(&other))
THREAD(toggles, while (!flag) one = !one)
// It ends when it meets the other inside, however rarely.
THREAD(until_busy, while (!pthread_mutex_trylock(&lock)) pthread_mutex_unlock(&lock);
       LOCKED(lock, plain = 1))

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void *(*first)(void *), *(*second)(void *);
  } cases[] = {
      {"spin", spin, spin},
      {"cleared", spin, spin},
      {"helper", helper, spin},
      {"sleeps", sleeps, spin},
      {"prints", prints, prints},
      {"under-lock", under_lock, under_lock},
      {"prints-under-lock", prints_under_lock, under_lock},
      {"trylock", trylock, trylock},
      {"trywait", trywait, spin},
      {"getvalue", getvalue, spin},
      {"back-off", back_off, back_off},
      {"compare", compare, compare},
      {"ends-on-signal", spin, spin},
      {"counter", counter, counter},
      {"deadline", deadline, deadline},
      {"dice", dice, dice},
      {"library", library, library},
      {"late", spin, late},
      {"handler", spin, spin},
      {"heartbeat", heartbeat, heartbeat},
      {"diners", diner, diner},
      {"ping-pong", ping, pong},
      {"toggles", toggles, spin},
      {"contended-try", until_busy, under_lock},
  };
  sem_init(&units, 0, 0);
  sem_init(&other, 0, 0);
  pthread_mutex_lock(&held);
  if (IS("cleared")) flag = 1, flag = 0;
  if (IS("handler")) signal(SIGINT, set_flag);
  if (IS("ends-on-signal")) signal(SIGINT, quit);
  for (int i = 0; i < sizeof cases / sizeof *cases; i++)
    if (IS(cases[i].name)) both(cases[i].first, cases[i].second, &plain);
}
