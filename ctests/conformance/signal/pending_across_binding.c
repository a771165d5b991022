/* A queued signal that its thread blocks goes to no other, even if a handler binds it in a wait. */
/* TEST: binds gettid */
#include "crowd.h"
#include "handler.h"
#include "objects.h"

static _Atomic pthread_t receiver;

static void note_receiver(int number) { receiver = number ? pthread_self() : 0; }
static void bind_thread(int number) { count_signal(gettid() > 0 ? number : 0); }

static void *wait_then_accept(void *gate) {
  change_mask(SIG_BLOCK, SIGRTMIN);
  OK(sem_wait(gate));
  RETURNS(0, receiver);
  change_mask(SIG_UNBLOCK, SIGRTMIN);
  RETURNS(pthread_self(), receiver);
  return NULL;
}

int main(void) {
  sem_t gate, rest;
  OK(sem_init(&gate, 0, 0));
  OK(sem_init(&rest, 0, 0));
  warm_up();
  pthread_t bystander = start_blocked(wait_once, &rest);
  pthread_t target = start_blocked(wait_then_accept, &gate);
  install(SIGRTMIN, note_receiver, SA_RESTART);
  install(SIGUSR1, bind_thread, SA_RESTART);
  OK(pthread_sigqueue(target, SIGRTMIN, (union sigval){0}));
  interrupt(target);
  OK(sem_post(&gate));
  join(target);
  signal(SIGRTMIN, SIG_DFL);
  OK(sem_post(&rest));
  join(bystander);
}
