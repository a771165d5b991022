/* A thread that has asked for its kernel id keeps that kernel thread, and all its own state. The
 * others, its children included, stay goroutines. */
/* TEST: binds thread 1 is bound: it called gettid */
#include "crowd.h"
#include "handler.h"
#include "kernel_id.h"
#include "relay.h"
#include <sys/syscall.h>

static _Thread_local volatile int caught;
static sem_t gate;

static void note(int number) { caught = number; }

static void *ask_for_id(void *unused) {
  pthread_t self = pthread_self();
  change_mask(SIG_BLOCK, SIGUSR1);
  OK(sem_wait(&gate));
  errno = EDOM;
  pid_t id = gettid();
  CHECK(errno == EDOM && id != getpid() && self == pthread_self());
  CHECK(is_blocked(SIGUSR1) && is_pending(SIGUSR1) && !caught);
  change_mask(SIG_UNBLOCK, SIGUSR1);
  RETURNS(SIGUSR1, caught);
  for (int round = 0; round < 3; round++) {
    warm_up();
    run_relay(NULL);
    CHECK(kernel_id() == id && syscall(SYS_gettid) == id);
  }
  caught = 0;
  OK(tgkill(getpid(), id, SIGUSR1));
  RETURNS(SIGUSR1, caught);
  return unused;
}

int main(void) {
  OK(sem_init(&gate, 0, 0));
  install(SIGUSR1, note, 0);
  pthread_t thread = start_blocked(ask_for_id, NULL);
  warm_up();
  OK(pthread_kill(thread, SIGUSR1));
  OK(sem_post(&gate));
  join(thread);
  CHECK(!caught);
}
