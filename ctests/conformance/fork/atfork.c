/* Prepare handlers run newest first, the others oldest first, and may lock and unlock. */
/* TEST: native */
#include "child.h"
#include "objects.h"
#include "relay.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_int stop;
static char trace[8];

static void take(void) {
  OK(pthread_mutex_lock(&lock));
  strcat(trace, "t");
}
static void release(void) {
  strcat(trace, "r");
  OK(pthread_mutex_unlock(&lock));
}
static void before(void) { strcpy(trace, "b"); }
static void in_parent(void) { strcat(trace, "p"); }
static void in_new_process(void) { strcat(trace, "c"); }

static void *contend(void *unused) {
  while (!stop) {
    OK(pthread_mutex_lock(&lock));
    pause_us(300);
    OK(pthread_mutex_unlock(&lock));
    pause_us(100);
  }
  return unused;
}

static void *check_child(void *unused) {
  OK(strcmp(trace, "btrc"));
  OK(in_thread(lock_once, &lock));
  return run_relay(unused);
}

int main(void) {
  OK(pthread_atfork(take, release, release));
  OK(pthread_atfork(before, in_parent, in_new_process));
  pthread_t *contenders = start_threads(3, contend);
  for (int round = 0; round < 10; round++) {
    OK(in_child(check_child, NULL));
    OK(strcmp(trace, "btrp"));
  }
  stop = 1;
  join_threads(3, contenders);
}
