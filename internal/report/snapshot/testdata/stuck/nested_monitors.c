// A wait leaves only the inner monitor, so the thread that would signal cannot get to it.
// says: waits on monitor condition filled\n +at nested_monitors.c:@wait in consume
// says: the main thread signalled it at nested_monitors.c:@early in main, but nobody was waiting
// says: waits to enter monitor outer\n
// says: thread 1 entered it at nested_monitors.c:@enter in consume
#include "../common.h"

#include <goposix.h>

static goposix_monitor_t outer, inner;
static goposix_condition_t filled;
static sem_t inside;

static void *consume(void *unused) {
  goposix_monitor_enter(&outer); // @enter
  goposix_monitor_enter(&inner);
  sem_post(&inside);
  goposix_monitor_wait(&inner, &filled); // @wait
  return unused;
}

int main(void) {
  goposix_monitor_enter(&inner);
  goposix_monitor_signal(&inner, &filled); // @early
  goposix_monitor_exit(&inner);
  START(consume, 0);
  sem_wait(&inside);
  goposix_monitor_enter(&outer);
}
