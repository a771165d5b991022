/* A mix of threads that wait for ever, and move on only when a handler jumps or they are cancelled.
 */
#pragma once
#include "crew.h"
#include <poll.h>

typedef enum { IN_SLEEP, IN_SEMAPHORE, IN_READ, IN_POLL, TESTING, SPINNING, RUTS } Rut;

typedef struct {
  Random random;
  bool binds, cleaned_up;
  int empty_pipe;
  sem_t landed, never;
  pthread_t id;
} Sleeper;

static void stay_in(Rut rut, Sleeper *sleeper) {
  if (rut == SPINNING) OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
  for (;;) {
    if (rut == IN_SLEEP) pause_us(NEVER_MS * 1000L);
    if (rut == IN_SEMAPHORE) FAILS(EINTR, sem_wait(&sleeper->never));
    if (rut == IN_READ) FAILS(EINTR, read(sleeper->empty_pipe, &(char){0}, 1));
    if (rut == IN_POLL) FAILS(EINTR, poll(NULL, 0, -1));
    if (rut == TESTING) {
      pthread_testcancel();
      sched_yield();
    }
  }
}

static void jump_about(Sleeper *sleeper) {
  sigjmp_buf landing;
  own.landing = &landing;
  sigsetjmp(landing, true);
  /* glibc's blocking calls leave this asynchronous when they are jumped out of. */
  OK(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL));
  RETURNS(own.blocked, current_mask());
  if (own.kernel_id || (sleeper->binds && one_in(&sleeper->random, 4))) ask_kernel_id();
  Rut rut = below(&sleeper->random, RUTS);
  OK(sem_post(&sleeper->landed));
  stay_in(rut, sleeper);
}

static void clean_up(void *shared) {
  Sleeper *sleeper = shared;
  CHECK(own.id == sleeper->id);
  sleeper->cleaned_up = true;
}

static void *sleep_for_ever(void *shared) {
  Sleeper *sleeper = shared;
  uint64_t mark = one_in(&sleeper->random, 2) ? BIT(MARK) : 0;
  begin_thread(NULL, (SENT_SIGNALS & ~BIT(JUMPING_SIGNAL)) | mark);
  pthread_cleanup_push(clean_up, sleeper);
  jump_about(sleeper);
  pthread_cleanup_pop(0);
  return NULL;
}

static void harry(Worker *w) {
  Sleeper sleeper = {.random = offshoot(&w->random),
                     .binds = w->troubles & BINDING,
                     .empty_pipe = *(int *)w->shared};
  OK(sem_init(&sleeper.landed, 0, 0));
  OK(sem_init(&sleeper.never, 0, 0));
  sleeper.id = start(sleep_for_ever, &sleeper);
  for (int jumps = below(&w->random, 4);; jumps--) {
    while (sem_wait(&sleeper.landed) != 0) RETURNS(EINTR, errno);
    if (one_in(&w->random, 2)) pause_us(below(&w->random, 200));
    if (jumps == 0) break;
    OK(pthread_kill(sleeper.id, JUMPING_SIGNAL));
  }
  OK(pthread_cancel(sleeper.id));
  CHECK(join(sleeper.id) == PTHREAD_CANCELED && sleeper.cleaned_up);
  w->done++;
}

static void mix_jumps(Crew *crew, long total) {
  int ends[2];
  OK(pipe(ends));
  hire(crew, 1 + below(crew->random, 4), (Worker){.step = harry, .shared = ends}, total / 200);
  dismiss(crew);
  OK(close(ends[0]));
  OK(close(ends[1]));
}
