/* Work that makes threads block on each other, to show that threads still function. */
#ifndef RELAY_H
#define RELAY_H

#include "check.h"

enum { RELAY_ROUNDS = 100 };
struct relay {
  sem_t ping, pong;
};

static inline void *return_serves(void *pointer) {
  struct relay *relay = (struct relay *)pointer;
  for (int round = 0; round < RELAY_ROUNDS; round++) {
    OK(sem_wait(&relay->ping));
    OK(sem_post(&relay->pong));
  }
  pause_us(1000);
  return relay;
}

static inline void *run_relay(void *result) {
  struct relay relay;
  OK(sem_init(&relay.ping, 0, 0));
  OK(sem_init(&relay.pong, 0, 0));
  pthread_t partner = start(return_serves, &relay);
  for (int round = 0; round < RELAY_ROUNDS; round++) {
    OK(sem_post(&relay.ping));
    OK(sem_wait(&relay.pong));
  }
  CHECK(join(partner) == &relay);
  return result;
}

#endif
