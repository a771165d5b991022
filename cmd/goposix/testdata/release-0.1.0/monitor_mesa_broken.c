// BROKEN: `if` in a signal-and-continue (Mesa) monitor. A signalled consumer only joins the entry
// queue, so another can take the item first. Use `while`, or Hoare's rule as monitor.c does.
#include <assert.h>
#include <goposix.h>
#include <pthread.h>
#include <stdio.h>

enum { CONSUMERS = 2 };

static goposix_monitor_t monitor;
static goposix_condition_t not_empty;
static int count;

static void *consume(void *unused) {
  goposix_monitor_enter(&monitor);
  if (count == 0) goposix_monitor_wait(&monitor, &not_empty);
  assert(count > 0);
  printf("took an item, %d left\n", --count);
  goposix_monitor_exit(&monitor);
  return unused;
}

int main(void) {
  goposix_monitor_init(&monitor, GOPOSIX_SIGNAL_AND_CONTINUE);
  pthread_t consumers[CONSUMERS];
  for (int i = 0; i < CONSUMERS; i++) pthread_create(&consumers[i], NULL, consume, NULL);
  for (int i = 0; i < CONSUMERS; i++) {
    goposix_monitor_enter(&monitor);
    count++;
    goposix_monitor_signal(&monitor, &not_empty);
    goposix_monitor_exit(&monitor);
  }
  for (int i = 0; i < CONSUMERS; i++) pthread_join(consumers[i], NULL);
}
