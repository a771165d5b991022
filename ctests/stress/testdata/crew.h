/* How a crew is hired, disturbed and dismissed. */
#pragma once
#include "troubles.h"

/* Mostly a few threads, which race closely, and sometimes a crowd. */
static int head_count(Random *random) {
  return 1 + below(random, one_in(random, 4) ? MOST_WORKERS / 2 : 3);
}

typedef enum { WAIT, TRY, TIMED } Manner;

static Manner manner(Worker *w) { return w->patient ? WAIT : below(&w->random, 3); }

/* A deadline near enough to race with the wake-up. */
static struct timespec soon(Worker *w, clockid_t clock) {
  return us_from_now(clock, below(&w->random, one_in(&w->random, 8) ? 2000 : 60));
}

/* Lets time pass, now and then. It is no cancellation point. */
static void dawdle(Worker *w) {
  unsigned choice = below(&w->random, 512);
  if (choice < 4) {
    sched_yield();
  } else if (choice == 4) {
    int previous;
    OK(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &previous));
    pause_us(below(&w->random, 1500));
    OK(pthread_setcancelstate(previous, NULL));
  } else if (choice < 64) {
    for (volatile int turns = below(&w->random, 2000); turns > 0; turns--) continue;
  } else if (choice < 96) {
    trouble_self(w);
  }
}

enum { NO_MORE_PROMISES = 1 << 30 };

static void *work(void *worker) {
  Worker *w = worker;
  uint64_t mask = (SENT_SIGNALS & ~expected_signals(w)) | (one_in(&w->random, 2) ? BIT(MARK) : 0);
  begin_thread(w, mask);
  while (w->done < w->quota) {
    w->step(w);
    dawdle(w);
  }
  set_mask(mask);
  long promised = atomic_fetch_add(&w->promised, NO_MORE_PROMISES);
  AWAIT(w->kept == promised); /* a lost signal is a hang */
  w->finished = true;
  return NULL;
}

/* Starts count threads, which share total successful steps among them. */
static void hire(Crew *crew, int count, Worker model, long total) {
  for (int i = 0; i < count; i++) {
    Worker *w = &crew->workers[crew->size++];
    *w = model;
    w->quota = (total + i) / count;
    w->random = offshoot(crew->random);
    w->patient = one_in(crew->random, 2);
    w->troubles = crew->troubles;
    w->processors = some_processors(crew->random);
    w->thread = start(work, w);
  }
}

/* Reports whether the worker will wait for the promise to be kept. */
static bool promise(Worker *w) { return w->promised++ < NO_MORE_PROMISES; }

static void replace(Worker *w) {
  OK(pthread_cancel(w->thread));
  CHECK(join(w->thread) == PTHREAD_CANCELED || w->finished);
  w->promised = w->kept = w->signals_queued = w->signals_taken = 0; /* they end with the thread */
  w->thread = start(work, w);
}

static void send_signal(Crew *crew, Worker *w) {
  if (one_in(crew->random, 4)) {
    OK(kill(getpid(), PROCESS_SIGNAL));
  } else {
    OK(pthread_kill(w->thread, one_in(crew->random, 2) ? POSTING_SIGNAL : RESTARTING_SIGNAL));
  }
}

static void queue_signal(Crew *crew, Worker *w) {
  if (one_in(crew->random, 3)) {
    crew->signals_queued++;
    OK(sigqueue(getpid(), QUEUED_TO_PROCESS, (union sigval){.sival_ptr = crew}));
  } else if (promise(w)) {
    long value = (long)w | ++w->signals_queued << SERIAL_SHIFT;
    OK(pthread_sigqueue(w->thread, QUEUED_TO_THREAD, (union sigval){.sival_ptr = (void *)value}));
  }
}

/* It stops after a while, since a signal would also hide a lost wake-up. */
static void disturb(Crew *crew) {
  for (int left = crew->troubles ? below(crew->random, 200) : 0; left > 0; left--) {
    Worker *w = &crew->workers[below(crew->random, crew->size)];
    unsigned trouble = crew->troubles & 1 << below(crew->random, __builtin_ctz(TROUBLES));
    if (w->finished || !trouble) continue;
    if (trouble == SIGNALS) send_signal(crew, w);
    if (trouble == QUEUED_SIGNALS) queue_signal(crew, w);
    if (trouble == CANCELLATION && w->cancellable) replace(w);
    if (trouble == CHANGES_OF_ID && one_in(crew->random, 8)) change_ids(crew->random);
    if (trouble == BINDING && one_in(crew->random, 4) && promise(w)) {
      set_affinity(w->thread, &w->processors);
      w->kept++;
    }
    if (!one_in(crew->random, 4)) pause_us(below(crew->random, 100));
  }
}

/* Some signals to the process may have found it with no thread that would take them. */
static void *take_remaining_signals(void *shared) {
  Crew *crew = shared;
  begin_thread(NULL, SENT_SIGNALS & ~BIT(QUEUED_TO_PROCESS));
  AWAIT(crew->signals_taken >= crew->signals_queued);
  return NULL;
}

static void dismiss(Crew *crew) {
  disturb(crew);
  for (int i = 0; i < crew->size; i++) CHECK(join(crew->workers[i].thread) == NULL);
  if (crew->signals_taken < crew->signals_queued) in_thread(take_remaining_signals, crew);
  RETURNS(crew->signals_queued, crew->signals_taken);
}
