/* A collector's write barrier works on the page of an object for which a thread waits. */
/* TEST: native */
#include "child.h"
#include "handler.h"

static struct {
  pthread_mutex_t lock;
  pthread_cond_t never;
} * page;
static atomic_int waiting, stop;

static void unprotect(int number) {
  OK(mprotect(page, 4096, PROT_READ | PROT_WRITE));
  count_signal(number);
}

/* It leaves its mask on every kernel thread that it runs on. */
static void *tick_with_all_blocked(void *unused) {
  sigset_t all;
  sigfillset(&all);
  OK(pthread_sigmask(SIG_SETMASK, &all, NULL));
  while (!stop) pause_us(100);
  return unused;
}

static void *time_out(void *unused) {
  OK(pthread_mutex_lock(&page->lock));
  for (waiting = 1; handled < 5;) {
    struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
    RETURNS(ETIMEDOUT, pthread_cond_timedwait(&page->never, &page->lock, &soon));
  }
  OK(pthread_mutex_unlock(&page->lock));
  return unused;
}

int main(void) {
  page = map_page(MAP_PRIVATE);
  pthread_t *tickers = start_threads(4, tick_with_all_blocked), waiter = start(time_out, NULL);
  AWAIT(waiting);
  install(SIGSEGV, unprotect, 0);
  for (int faults = 1; faults <= 5; faults++) {
    OK(mprotect(page, 4096, PROT_READ));
    EVENTUALLY(handled == faults);
  }
  join(waiter);
  stop = 1;
  join_threads(4, tickers);
}
