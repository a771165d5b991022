// No thread has a deadline, but a timer will set the event.
#include "../common.h"

#include <goposix.h>

static goposix_event_t tick;

static void *await(void *unused) { return (char *)unused + goposix_event_wait(&tick); }

int main(void) {
  goposix_event_start_timer(&tick, A_WHILE_US / 1000, 0);
  return pthread_join(START(await, 0), NULL);
}
