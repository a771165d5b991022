/* Each rule orders the signaller (s), the waiter (w) and a thread at the entry (e) its own way. */
/* TEST: no-glibc */
#include "blocked.h"
#include "trace.h"
#include <goposix.h>

static goposix_monitor_t monitor;
static goposix_condition_t condition;

static void *waiter(void *letter) {
  OK(goposix_monitor_enter(&monitor));
  OK(goposix_monitor_wait(&monitor, &condition));
  note((long)letter);
  OK(goposix_monitor_exit(&monitor));
  return NULL;
}

static void *enterer(void *unused) {
  OK(goposix_monitor_enter(&monitor));
  note('e');
  OK(goposix_monitor_exit(&monitor));
  return unused;
}

static void play(int rule, int (*send)(goposix_monitor_t *, goposix_condition_t *), int waiters) {
  pthread_t threads[3];
  OK(goposix_monitor_init(&monitor, rule));
  for (long i = 0; i < waiters; i++) threads[i] = start_blocked(waiter, (void *)('w' + i));
  OK(goposix_monitor_enter(&monitor));
  threads[waiters] = start_blocked(enterer, NULL);
  OK(send(&monitor, &condition));
  if (rule != GOPOSIX_SIGNAL_AND_EXIT) note('s');
  RETURNS(rule == GOPOSIX_SIGNAL_AND_EXIT ? EPERM : 0, goposix_monitor_exit(&monitor));
  for (int i = 0; i <= waiters; i++) join(threads[i]);
}

int main(void) {
  play(GOPOSIX_SIGNAL_AND_CONTINUE, goposix_monitor_signal, 1);
  TRACED("sew");
  play(GOPOSIX_SIGNAL_AND_WAIT, goposix_monitor_signal, 1);
  TRACED("wse");
  play(GOPOSIX_SIGNAL_AND_EXIT, goposix_monitor_signal, 1);
  TRACED("we");
  play(GOPOSIX_SIGNAL_AND_CONTINUE, goposix_monitor_broadcast, 2);
  TRACED("sewx");
  play(GOPOSIX_SIGNAL_AND_WAIT, goposix_monitor_broadcast, 2);
  TRACED("wxse");
  play(GOPOSIX_SIGNAL_AND_EXIT, goposix_monitor_broadcast, 2);
  TRACED("wxe");
}
