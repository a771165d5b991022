/* A signal reaches a parked, computing or reading thread, with its details, on that thread's stack.
 */
/* TEST: binds nothing */
#include "busy.h"
#include "handler.h"

static _Thread_local long mine = -1;
static _Thread_local char *stack_top;
static siginfo_t seen;
static long catcher;
static sem_t done;

static void note(int number, siginfo_t *info, void *context) {
  char *here = __builtin_frame_address(0);
  CHECK(context && number == info->si_signo && is_blocked(number));
  CHECK(here < stack_top && here > stack_top - 65536);
  seen = *info;
  catcher = mine;
  OK(sem_post(&done));
}

static void *be_marked(void *state) {
  mine = (long)state;
  stack_top = __builtin_frame_address(0);
  be_busy(state);
  CHECK(!is_blocked(SIGUSR1));
  return NULL;
}

int main(void) {
  OK(sem_init(&done, 0, 0));
  install_with_info(SIGUSR1, note, SA_RESTART);
  warm_up();
  pthread_t *busy = start_busy(be_marked);
  for (int round = 0; round < 60; round++) {
    int state = round % STATES, queued = round % 2;
    OK(queued ? pthread_sigqueue(busy[state], SIGUSR1, (union sigval){round})
              : pthread_kill(busy[state], SIGUSR1));
    OK(sem_wait(&done));
    RETURNS(state, catcher);
    RETURNS(queued ? SI_QUEUE : SI_TKILL, seen.si_code);
    CHECK(seen.si_pid == getpid() && seen.si_uid == getuid());
    if (queued) RETURNS(round, seen.si_value.sival_int);
  }
  stop_busy(busy);
}
