/* mixes SEED ROUNDS SECONDS
 *
 * Runs rounds of up to three random mixes at once, until both counts are reached. A round depends
 * only on SEED plus its number. After each it prints its resident KiB and its kernel threads. */
#include "futexes.h"
#include "jumps.h"
#include "lives.h"

static void run_mix(Random *random, bool may_fork) {
  static void (*const mixes[])(Crew *, long) = {mix_mutex,   mix_rwlock,    mix_barrier,  mix_cond,
                                                mix_threads, mix_semaphore, mix_blocking, mix_jumps,
                                                mix_futex,   mix_fork};
  Crew crew = {.random = random};
  if (!one_in(random, 4)) /* the rest have nothing that could hide a lost wake-up */
    crew.troubles = below(random, TROUBLES) & (below(random, TROUBLES) | SIGNALS | CANCELLATION);
  long total = 200 + below(random, 4000);
  mixes[below(random, LENGTH(mixes) - !may_fork)](&crew, total);
}

static void *lead_mix(void *random) {
  run_mix(random, true);
  return NULL;
}

static void run_round(Random random) {
  Random randoms[2];
  pthread_t leaders[2];
  int others = below(&random, 3);
  for (int i = 0; i < others; i++) {
    randoms[i] = offshoot(&random);
    leaders[i] = start(lead_mix, &randoms[i]);
  }
  lead_mix(&random);
  for (int i = 0; i < others; i++) join(leaders[i]);
}

int main(int count, char **arguments) {
  CHECK(count == 4);
  long seed = atol(arguments[1]), rounds = atol(arguments[2]);
  struct timespec end = ms_from_now(CLOCK_MONOTONIC, atof(arguments[3]) * 1000);
  prepare_troubles();
  for (long round = 0; round < rounds || !has_passed(CLOCK_MONOTONIC, end); round++) {
    run_round((Random){seed + round});
    printf("%ld %ld\n", process_status("VmRSS:"), process_status("Threads:"));
    fflush(stdout);
  }
}
