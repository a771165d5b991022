/* The lowest number is signalled first, and equal ones in order of arrival. */
/* TEST: no-glibc */
#include "blocked.h"
#include "trace.h"
#include <goposix.h>
#include <limits.h>

static goposix_monitor_t monitor;
static goposix_condition_t condition;
static const int priorities[] = {5, INT_MAX, 0, INT_MIN, 5, -1};

static void *waiter(void *index) {
  OK(goposix_monitor_enter(&monitor));
  OK(goposix_monitor_wait_priority(&monitor, &condition, priorities[(long)index]));
  note('a' + (long)index);
  OK(goposix_monitor_exit(&monitor));
  return NULL;
}

int main(void) {
  pthread_t threads[LENGTH(priorities)];
  for (long i = 0; i < LENGTH(threads); i++) threads[i] = start_blocked(waiter, (void *)i);
  OK(goposix_monitor_enter(&monitor));
  for (int i = 0; i < LENGTH(threads); i++) OK(goposix_monitor_signal(&monitor, &condition));
  OK(goposix_monitor_exit(&monitor));
  for (int i = 0; i < LENGTH(threads); i++) join(threads[i]);
  TRACED("dfcaeb");
}
