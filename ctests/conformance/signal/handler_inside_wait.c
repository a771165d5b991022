/* A handler that interrupts a condition wait may sleep, wait and bind its thread. The wait goes on,
 * and gets a wake-up that came meanwhile. */
/* TEST: binds it called gettid */
#include "crowd.h"
#include "handler.h"
#include "kernel_id.h"

static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static sem_t entered, proceed;
static int binds, may_end;
static _Thread_local volatile int id;

static void linger(int number) {
  pause_us(200);
  if (binds) id = gettid();
  OK(sem_post(&entered));
  OK(sem_wait(&proceed));
  CHECK(is_blocked(number));
  handled++;
}

static void *wait_for_end(void *unused) {
  OK(pthread_mutex_lock(&lock));
  while (!may_end) OK(pthread_cond_wait(&changed, &lock));
  OK(pthread_mutex_unlock(&lock));
  CHECK(!is_blocked(SIGUSR1));
  if (binds) RETURNS(id, kernel_id());
  return unused;
}

static void end_wait(void) {
  OK(pthread_mutex_lock(&lock));
  may_end = 1;
  OK(pthread_cond_signal(&changed));
  OK(pthread_mutex_unlock(&lock));
}

int main(void) {
  OK(sem_init(&entered, 0, 0) || sem_init(&proceed, 0, 0));
  install(SIGUSR1, linger, 0);
  warm_up();
  for (int round = 0; round < 4; round++) {
    int meanwhile = round / 2;
    binds = round % 2, may_end = handled = 0;
    pthread_t waiter = start_blocked(wait_for_end, NULL);
    for (int signals = 1; signals <= 2; signals++) {
      OK(pthread_kill(waiter, SIGUSR1));
      OK(sem_wait(&entered));
      if (meanwhile && signals == 2) end_wait();
      OK(sem_post(&proceed));
      EVENTUALLY(handled == signals);
    }
    if (!meanwhile) end_wait();
    join(waiter);
  }
}
