/* A handler that ends a call such as sigsuspend has that call's mask, and a later one has not. */
#include "handler.h"
#include <poll.h>
#include <sys/select.h>

static atomic_int second_was_blocked, call, in_call;

static void look(int number) {
  second_was_blocked = is_blocked(SIGUSR2);
  count_signal(number);
}

static void *make_call(void *unused) {
  sigset_t mask = set_of(SIGUSR2);
  if (call == 3) RETURNS(0, ppoll(NULL, 0, &(struct timespec){0}, &mask));
  in_call = 1;
  if (call == 0) FAILS(EINTR, sigsuspend(&mask));
  if (call == 1) FAILS(EINTR, ppoll(NULL, 0, NULL, &mask));
  if (call == 2) FAILS(EINTR, pselect(0, NULL, NULL, NULL, NULL, &mask));
  if (call == 3) FAILS(EINTR, pause());
  return unused;
}

int main(void) {
  install(SIGUSR1, look, 0);
  for (; call < 4; call++) {
    in_call = 0;
    pthread_t caller = start(make_call, NULL);
    AWAIT(in_call);
    await_others_blocked();
    interrupt(caller);
    RETURNS(call < 3, second_was_blocked);
    join(caller);
  }
}
