/* Real-time signals queue: the lowest number comes first, and each number's in the order sent. */
/* TEST: native */
#include "crowd.h"
#include "handler.h"

enum { SENT = 60 };
static int values[SENT];
static sem_t gate;
static sigset_t both;

static void note(int number, siginfo_t *info, void *context) {
  CHECK(context && handled < SENT && number == info->si_signo);
  values[handled] = info->si_value.sival_int;
  handled++;
}

static void *receive(void *at_once) {
  if (at_once) OK(pthread_sigmask(SIG_UNBLOCK, &both, NULL));
  OK(sem_wait(&gate));
  OK(pthread_sigmask(SIG_UNBLOCK, &both, NULL));
  EVENTUALLY(handled == SENT);
  return NULL;
}

static void check(int to_process, long at_once) {
  handled = 0;
  pthread_t receiver = start_blocked(receive, (void *)at_once);
  for (int i = 0; i < SENT; i++) {
    /* A receiver that blocks them gets the second half, with the lower number, first. */
    int number = SIGRTMIN + (!at_once && i < SENT / 2);
    union sigval value = {at_once ? i : (i + SENT / 2) % SENT};
    OK(to_process ? sigqueue(getpid(), number, value) : pthread_sigqueue(receiver, number, value));
  }
  OK(sem_post(&gate));
  join(receiver);
  for (int i = 0; i < SENT; i++) RETURNS(i, values[i]);
}

int main(void) {
  OK(sem_init(&gate, 0, 0));
  both = set_of(SIGRTMIN);
  sigaddset(&both, SIGRTMIN + 1);
  OK(pthread_sigmask(SIG_BLOCK, &both, NULL));
  struct sigaction action = {
      .sa_sigaction = note, .sa_mask = both, .sa_flags = SA_SIGINFO | SA_RESTART};
  OK(sigaction(SIGRTMIN, &action, NULL) || sigaction(SIGRTMIN + 1, &action, NULL));
  warm_up();
  for (int way = 0; way < 4; way++) check(way / 2, way % 2);
}
