/* Carriers that have ended come back for the next blocked reads, and cost no more memory. */
/* TEST: native */
/* TEST: process */
#include "crowd.h"

#include <signal.h>

static int channel[2];
static atomic_int reading, handled;

static void count_signal(int number) { handled += number == SIGUSR1; }

static void *read_byte(void *unused) {
  char byte;
  reading++;
  RETURNS(1, read(channel[0], &byte, 1));
  return unused;
}

static void block_a_crowd(void) {
  reading = handled = 0;
  pthread_t *threads = start_threads(CROWD, read_byte);
  AWAIT(reading == CROWD);
  for (int i = 0; i < CROWD; i++) OK(pthread_kill(threads[i], SIGUSR1));
  AWAIT(handled == CROWD);
  OK(setuid(getuid())); /* which waits for every kernel thread that libc knows */
  RETURNS(CROWD, write(channel[1], (char[CROWD]){0}, CROWD));
  join_threads(CROWD, threads);
  await_few_kernel_threads();
}

int main(void) {
  OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_signal, .sa_flags = SA_RESTART},
               NULL));
  OK(pipe(channel));
  warm_up();
  block_a_crowd();
  /* A leak shows in every round, but a page that is touched for the first time only in some. */
  const long kib_per_round = CROWD;
  for (long round = 0, before = 0; process_status("RssAnon:") - before > kib_per_round; round++) {
    CHECK(round < 8);
    before = process_status("RssAnon:");
    block_a_crowd();
  }
}
