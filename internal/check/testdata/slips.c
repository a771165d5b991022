// 1 -- fails: exits with status 3, in every run that ended
// 1 -- fails: --status 3 expects this one
// 0 --status 3 -- fails: no bug found
// 1 --status 3 -- succeeds: exits with status 0
// 1 -- strtok: Use strtok_r.
// 1 -- locked_localtime: data race on the static data of localtime
// 1 -- users: Use getpwent_r.
// 0 -- rand: no bug found
// 1 -- calendar: comes from CLOCK_REALTIME, but the wait goes by CLOCK_MONOTONIC
// 1 -- monotonic: misuse of semaphore units: the deadline comes from CLOCK_MONOTONIC
// 1 -- nanoseconds: tv_nsec is not between 0 and 999999999
// 1 -- condition_nanoseconds: tv_nsec is not between 0 and 999999999
// 1 -- copied: it is a copy of one that was locked
// 0 -- copied_unlocked: no bug found
// 0 --schedules=20 -- leaks: warning: 20 threads (the last created at
// 0 --exhaustive -- ticks: may hang: the main thread waits on semaphore units at slips.c:
// 0 --exhaustive -- ticks: thread 3 goes on in tick at slips.c:
// 0 --exhaustive -- ticks: it has a thread that waits for ever while others go on
#include "cases.h"

#include <pwd.h>

struct Account {
  pthread_mutex_t lock;
} account = {PTHREAD_MUTEX_INITIALIZER};
sem_t units;

static void *split(void *unused) { return strtok((char[]){"a b"}, " ") ? NULL : unused; }
static void *list_users(void *unused) { return getpwent() ? NULL : unused; }
static void *draw(void *unused) { return rand() ? NULL : unused; }

static void *tell_year(void *unused) {
  pthread_mutex_lock(&account.lock);
  struct tm *parts = localtime(&(time_t){0});
  pthread_mutex_unlock(&account.lock);
  return (void *)(long)parts->tm_year;
}

static void *tick(void *unused) {
  for (;;) sleep(1);
}

int main(int argc, char **argv) {
  pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  struct timespec limit = {time(NULL) + 1, 0};
  sem_init(&units, 0, 0);
  both(draw, draw, NULL);
  if (IS("users")) both(list_users, list_users, NULL);
  if (IS("strtok")) both(split, split, NULL);
  if (IS("locked_localtime")) both(tell_year, tell_year, NULL);
  if (IS("calendar")) sem_clockwait(&units, CLOCK_MONOTONIC, &limit);
  if (IS("monotonic")) clock_gettime(CLOCK_MONOTONIC, &limit), sem_timedwait(&units, &limit);
  if (strstr(argv[1], "nanoseconds")) limit.tv_nsec += 1500000000;
  if (IS("nanoseconds")) sem_timedwait(&units, &limit);
  pthread_mutex_lock(&account.lock);
  if (IS("condition_nanoseconds")) pthread_cond_timedwait(&condition, &account.lock, &limit);
  struct Account copy = account;
  pthread_mutex_unlock(&account.lock);
  if (!IS("copied")) copy = account;
  pthread_mutex_lock(&copy.lock);
  for (int i = 0; IS("leaks") && i < 20; i++) start(draw, NULL), sleep(100);
  if (IS("ticks")) start(tick, NULL), sem_wait(&units);
  return IS("fails") ? 3 : 0;
}
