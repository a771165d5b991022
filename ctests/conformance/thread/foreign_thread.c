/* A thread that libc started by itself (SIGEV_THREAD) uses the same objects as any other. */
#include "check.h"
#include <signal.h>

static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_cond_t fired = PTHREAD_COND_INITIALIZER;
static pthread_t main_thread;
static int count;

static void on_timer(union sigval unused) {
  (void)unused;
  CHECK(!pthread_equal(pthread_self(), main_thread));
  CHECK(pthread_mutex_lock(&lock) == 0);
  count++;
  pthread_cond_signal(&fired);
  CHECK(pthread_mutex_unlock(&lock) == 0);
}

int main(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer};
  struct itimerspec every_2ms = {{0, 2000000}, {0, 2000000}};
  timer_t timer;
  main_thread = pthread_self();
  CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
  CHECK(timer_settime(timer, 0, &every_2ms, NULL) == 0);
  pthread_mutex_lock(&lock);
  while (count < 50) CHECK(pthread_cond_wait(&fired, &lock) == 0);
  pthread_mutex_unlock(&lock);
}
