/* The kernel threads that blocked reads and bound threads needed end afterwards. */
/* TEST: process */
#include "crowd.h"

static int channel[2];
static atomic_int reading;

static void *read_byte(void *unused) {
  char byte;
  reading++;
  RETURNS(1, read(channel[0], &byte, 1));
  return unused;
}

static void *bind_self(void *unused) {
  CHECK(gettid() != getpid());
  return read_byte(unused);
}

int main(void) {
  thread_body *bodies[] = {read_byte, bind_self};
  OK(pipe(channel));
  for (int i = 0; i < LENGTH(bodies); i++) {
    reading = 0;
    pthread_t *threads = start_threads(CROWD, bodies[i]);
    AWAIT(reading == CROWD);
    CHECK(process_status("Threads:") >= CROWD);
    RETURNS(CROWD, write(channel[1], (char[CROWD]){0}, CROWD));
    join_threads(CROWD, threads);
    await_few_kernel_threads();
  }
  warm_up();
}
