/* Mixes in which threads and processes begin and end, or block outside the library. */
#pragma once
#include "child.h"
#include "units.h"

typedef struct {
  pthread_key_t key;
  pthread_once_t once;
  sem_t destructed;
} Nursery;

static void note_destructed(void *nursery) { OK(sem_post(&((Nursery *)nursery)->destructed)); }
static void initialise_slowly(void) { pause_us(100); }

static void *live_briefly(void *shared) {
  Nursery *nursery = shared;
  CHECK(!pthread_getspecific(nursery->key) && fresh++ == 42);
  OK(pthread_setspecific(nursery->key, nursery));
  OK(pthread_once(&nursery->once, initialise_slowly));
  if (now_ns(CLOCK_MONOTONIC) & 64) pthread_exit(nursery);
  return nursery;
}

static void beget(Worker *w) {
  pthread_attr_t attr;
  pthread_t child;
  bool born_detached = one_in(&w->random, 4);
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setdetachstate(&attr, born_detached));
  if (one_in(&w->random, 2))
    OK(pthread_attr_setstacksize(&attr, (128 << 10) << below(&w->random, 4)));
  OK(pthread_create(&child, &attr, live_briefly, w->shared));
  OK(pthread_attr_destroy(&attr));
  dawdle(w);
  if (!born_detached && one_in(&w->random, 3))
    OK(pthread_detach(child));
  else if (!born_detached)
    CHECK(join(child) == w->shared);
  while (sem_wait(&((Nursery *)w->shared)->destructed) != 0) RETURNS(EINTR, errno);
  w->done++;
}

static void mix_threads(Crew *crew, long total) {
  Nursery nursery = {.once = PTHREAD_ONCE_INIT};
  OK(pthread_key_create(&nursery.key, note_destructed));
  OK(sem_init(&nursery.destructed, 0, 0));
  hire(crew, head_count(crew->random), (Worker){.step = beget, .shared = &nursery}, total / 20);
  dismiss(crew);
  RETURNS(0, value_of(&nursery.destructed));
  OK(pthread_key_delete(nursery.key));
}

static void send_byte(Worker *w) { w->done += write(((int *)w->shared)[1], "", 1) == 1; }
static void receive_byte(Worker *w) { w->done += read(((int *)w->shared)[0], &(char){0}, 1) == 1; }

static void nap(Worker *w) {
  struct timespec deadline = soon(w, CLOCK_MONOTONIC);
  int error = clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL);
  CHECK(error ? error == EINTR : has_passed(CLOCK_MONOTONIC, deadline));
  w->done++;
}

/* The readers block in the kernel before any writer exists. */
static void mix_blocking(Crew *crew, long total) {
  int ends[2];
  OK(pipe(ends));
  hire(crew, head_count(crew->random), (Worker){.step = receive_byte, .shared = ends}, total / 8);
  hire(crew, 2, (Worker){.step = send_byte, .shared = ends}, total / 8);
  hire(crew, 8, (Worker){.step = nap, .cancellable = true}, total / 40);
  dismiss(crew);
  OK(close(ends[0]));
  OK(close(ends[1]));
}

static void run_mix(Random *random, bool may_fork);

/* The child starts threads of its own, and takes its parent's units through shared memory. */
static void mix_fork(Crew *crew, long total) {
  struct {
    Buffer buffer;
    Exchange exchange;
  } *page = map_page(MAP_SHARED);
  init_buffer(&page->buffer, crew->random, true);
  init_exchange(&page->exchange, crew->random, true);
  pid_t child = fork();
  CHECK(child >= 0);
  hire_some(crew, child ? produce : consume, &page->buffer, total / 16);
  hire_some(crew, child ? fill : drain, &page->exchange, total / 16);
  dismiss(crew);
  if (child == 0) {
    run_mix(crew->random, one_in(crew->random, 2));
    _exit(0);
  }
  RETURNS(0, reap(child));
  RETURNS(0, page->buffer.units);
  check_exchange(&page->exchange);
  OK(munmap(page, 4096));
}
