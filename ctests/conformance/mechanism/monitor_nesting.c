/* A wait gives up every entry and gets them all back, even when it times out. Misuse is reported.
 */
/* TEST: no-glibc */
#include "blocked.h"
#include <goposix.h>

static goposix_monitor_t monitor, other;
static goposix_condition_t condition;

static void *outsider(void *unused) {
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS), bad = {0, -1};
  RETURNS(EBUSY, goposix_monitor_tryenter(&monitor));
  RETURNS(EINVAL, goposix_monitor_timedenter(&monitor, &bad));
  RETURNS(ETIMEDOUT, goposix_monitor_timedenter(&monitor, &soon));
  CHECK(has_passed(CLOCK_REALTIME, soon));
  RETURNS(EPERM, goposix_monitor_exit(&monitor));
  RETURNS(EPERM, goposix_monitor_wait(&monitor, &condition));
  RETURNS(EPERM, goposix_monitor_signal(&monitor, &condition));
  return unused;
}

static void *signaller(void *unused) {
  OK(goposix_monitor_enter(&monitor));
  OK(goposix_monitor_enter(&other));
  RETURNS(EINVAL, goposix_monitor_signal(&other, &condition));
  RETURNS(EINVAL, goposix_monitor_wait(&other, &condition));
  OK(goposix_monitor_exit(&other));
  OK(goposix_monitor_enter(&monitor));
  RETURNS(EDEADLK, goposix_monitor_signal(&monitor, &condition));
  OK(goposix_monitor_exit(&monitor));
  OK(goposix_monitor_signal(&monitor, &condition));
  return unused;
}

int main(void) {
  RETURNS(EINVAL, goposix_monitor_init(&monitor, 3));
  OK(goposix_monitor_init(&monitor, GOPOSIX_SIGNAL_AND_EXIT));
  OK(goposix_condition_init(&condition));
  OK(goposix_monitor_enter(&monitor));
  OK(goposix_monitor_tryenter(&monitor));
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(ETIMEDOUT, goposix_monitor_timedwait(&monitor, &condition, 0, &soon));
  pthread_t thread = start(signaller, NULL);
  OK(goposix_monitor_wait(&monitor, &condition));
  join(thread);
  OK(goposix_monitor_exit(&monitor));
  in_thread(outsider, NULL);
  OK(goposix_monitor_exit(&monitor));
  RETURNS(EPERM, goposix_monitor_exit(&monitor));
}
