// Every way of waiting in a loop must let the awaited thread run, so that no run is cut off.
// 0 --schedules=200 -- all: no bug found in 200 schedules\nThis is not a proof
#include "cases.h"

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
sem_t turn, done;
_Atomic int stage;
int guarded, counted;

static void *await_each(void *unused) {
  while (stage < 1) continue;
  for (int seen = 0; !seen;) {
    pthread_mutex_lock(&mutex);
    seen = guarded;
    pthread_mutex_unlock(&mutex);
  }
  for (int seen = 0; !seen;) sem_wait(&turn), seen = counted, sem_post(&turn);
  while (sem_trywait(&done) != 0) continue;
  for (time_t end = time(NULL) + 3; time(NULL) < end;) continue;
  return unused;
}

static void *do_each(void *unused) {
  sleep(5);
  stage = 1;
  sleep(5);
  pthread_mutex_lock(&mutex);
  guarded = 1;
  pthread_mutex_unlock(&mutex);
  sleep(5);
  sem_wait(&turn), counted = 1, sem_post(&turn);
  sleep(5);
  sem_post(&done);
  return unused;
}

int main(void) {
  sem_init(&turn, 0, 1);
  sem_init(&done, 0, 0);
  time_t began = time(NULL);
  both(await_each, do_each, NULL);
  assert(time(NULL) - began >= 22);
}
