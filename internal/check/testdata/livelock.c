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
// 0 --schedules=60 -- heartbeat: The program never ends
// 0 --schedules=60 -- diners: The program never ends
// 0 --schedules=60 -- ping-pong: The program never ends
// 0 --schedules=60 -- toggles: it has a thread that waits for ever while others go on
// 0 --exhaustive -- toggles: thread 2 polls in spin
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

static void *spin(void *unused) {
  while (!flag) continue;
  return unused;
}

static void *helper(void *unused) {
  while (!is_set()) sched_yield();
  return unused;
}

static void *sleeps(void *unused) {
  while (!flag) sleep(1);
  return unused;
}

static void *prints(void *unused) {
  while (!flag) puts("waiting");
  return unused;
}

static void *under_lock(void *unused) {
  for (int done = 0; !done;) {
    pthread_mutex_lock(&lock);
    done = plain;
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void *prints_under_lock(void *unused) {
  for (;;) {
    pthread_mutex_lock(&lock);
    if (plain)
      plain--;
    else
      puts("empty");
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void *trylock(void *unused) {
  while (pthread_mutex_trylock(&held)) usleep(10);
  return unused;
}

static void *trywait(void *unused) {
  while (sem_trywait(&units)) continue;
  return unused;
}

static void *getvalue(void *unused) {
  for (int value = 0; !value;) sem_getvalue(&units, &value);
  return unused;
}

static void *back_off(void *unused) {
  for (int busy = 1; busy;) {
    pthread_mutex_lock(&lock);
    busy = pthread_mutex_trylock(&held);
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void *compare(void *unused) {
  for (int zero = 0; !atomic_compare_exchange_strong(&one, &zero, 1);) zero = 0;
  return unused;
}

static void *counter(void *unused) {
  for (int i = 0; i < 3000 && !flag; i++) continue;
  return unused;
}

static void *deadline(void *unused) {
  for (time_t end = time(NULL) + 3; !flag && time(NULL) < end;) continue;
  return unused;
}

static void *dice(void *unused) {
  while (!flag && rand() % 500) continue;
  return unused;
}

static void *library(void *unused) {
  static _Thread_local unsigned short seed[3];
  while (!flag && nrand48(seed) % 500) continue;
  return unused;
}

static void *late(void *unused) {
  sleep(100);
  flag = 1;
  return unused;
}

static void *heartbeat(void *argument) {
  for (;;) say(*(int *)argument);
  sleep(1);
  return argument;
}

static void *diner(void *argument) {
  for (;;) {
    if (*(int *)argument % 2) sched_yield();
    pthread_mutex_lock(&lock);
    say(*(int *)argument);
    pthread_mutex_unlock(&lock);
  }
  return argument;
}

static void *ping(void *unused) {
  while (!flag) sem_post(&units), sem_wait(&other);
  return unused;
}

static void *pong(void *unused) {
  while (!flag) sem_wait(&units), sem_post(&other);
  return unused;
}

static void *toggles(void *unused) {
  while (!flag) one = !one;
  return unused;
}

// It ends when it meets the other inside, however rarely.

static void *until_busy(void *unused) {
  while (!pthread_mutex_trylock(&lock)) pthread_mutex_unlock(&lock);
  pthread_mutex_lock(&lock);
  plain = 1;
  pthread_mutex_unlock(&lock);
  return unused;
}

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
