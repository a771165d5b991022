/* Mixes in which producers hand units to consumers, who together want exactly as many. */
#pragma once
#include "locks.h"

typedef struct {
  pthread_mutex_t mutex;
  pthread_cond_t not_empty, not_full;
  long units, capacity;
} Buffer;

static void unlock(void *mutex) { OK(pthread_mutex_unlock(mutex)); }

/* Waits until the buffer has left a level, and changes it by one. */
static void move_unit(Worker *w, long stuck_at, int change, pthread_cond_t *awaited,
                      pthread_cond_t *announced) {
  Buffer *buffer = w->shared;
  OK(pthread_mutex_lock(&buffer->mutex));
  pthread_cleanup_push(unlock, &buffer->mutex);
  while (buffer->units == stuck_at) {
    struct timespec deadline = soon(w, CLOCK_REALTIME);
    if (w->patient)
      OK(pthread_cond_wait(awaited, &buffer->mutex));
    else
      entered(TIMED, pthread_cond_timedwait(awaited, &buffer->mutex, &deadline));
  }
  pthread_cleanup_pop(0);
  long before = buffer->units;
  dawdle(w);
  buffer->units = before + change;
  w->done++;
  bool inside = one_in(&w->random, 2);
  if (!inside) unlock(&buffer->mutex);
  OK(one_in(&w->random, 16) ? pthread_cond_broadcast(announced) : pthread_cond_signal(announced));
  if (inside) unlock(&buffer->mutex);
}

static void produce(Worker *w) {
  Buffer *buffer = w->shared;
  move_unit(w, buffer->capacity, +1, &buffer->not_full, &buffer->not_empty);
}

static void consume(Worker *w) {
  Buffer *buffer = w->shared;
  move_unit(w, 0, -1, &buffer->not_empty, &buffer->not_full);
}

static void init_buffer(Buffer *buffer, Random *random, bool shared) {
  pthread_condattr_t attr;
  *buffer = (Buffer){.capacity = 1 + below(random, 8)};
  init_mutex(&buffer->mutex, random, shared);
  OK(pthread_condattr_init(&attr));
  OK(pthread_condattr_setpshared(&attr, shared || one_in(random, 10)));
  OK(pthread_cond_init(&buffer->not_empty, &attr));
  OK(pthread_cond_init(&buffer->not_full, &attr));
}

static void hire_some(Crew *crew, void (*step)(Worker *), void *shared, long total) {
  hire(crew, head_count(crew->random),
       (Worker){.step = step, .shared = shared, .cancellable = true}, total);
}

static void mix_cond(Crew *crew, long total) {
  Buffer buffer;
  init_buffer(&buffer, crew->random, false);
  hire_some(crew, consume, &buffer, total / 4);
  hire_some(crew, produce, &buffer, total / 4);
  dismiss(crew);
  RETURNS(0, buffer.units);
  OK(pthread_cond_destroy(&buffer.not_empty));
  OK(pthread_cond_destroy(&buffer.not_full));
  OK(pthread_mutex_destroy(&buffer.mutex));
}

typedef struct {
  sem_t full, empty;
  int capacity;
  bool handlers_post;
  atomic_long extra; /* units that handlers have added to full */
} Exchange;

static void pass_unit(Worker *w, sem_t *from, sem_t *to) {
  Exchange *exchange = w->shared;
  own.posts = &exchange->extra;
  own.semaphore = exchange->handlers_post ? &exchange->full : NULL;
  Manner how = manner(w);
  struct timespec deadline = soon(w, CLOCK_MONOTONIC);
  int result = how == WAIT  ? sem_wait(from)
               : how == TRY ? sem_trywait(from)
                            : sem_clockwait(from, CLOCK_MONOTONIC, &deadline);
  if (result == 0) {
    w->done++;
    OK(sem_post(to));
  } else if (errno != EINTR) {
    RETURNS(how == TRY ? EAGAIN : how == TIMED ? ETIMEDOUT : 0, errno);
  }
}

static void fill(Worker *w) {
  Exchange *exchange = w->shared;
  pass_unit(w, &exchange->empty, &exchange->full);
}

static void drain(Worker *w) {
  Exchange *exchange = w->shared;
  pass_unit(w, &exchange->full, &exchange->empty);
}

static void init_exchange(Exchange *exchange, Random *random, bool shared) {
  *exchange = (Exchange){.capacity = 1 + below(random, 8), .handlers_post = one_in(random, 2)};
  OK(sem_init(&exchange->full, shared || one_in(random, 10), 0));
  OK(sem_init(&exchange->empty, shared, exchange->capacity));
}

static void check_exchange(Exchange *exchange) {
  RETURNS(exchange->extra, value_of(&exchange->full));
  RETURNS(exchange->capacity, value_of(&exchange->empty));
}

static void mix_semaphore(Crew *crew, long total) {
  Exchange exchange;
  init_exchange(&exchange, crew->random, false);
  hire_some(crew, drain, &exchange, total / 4);
  hire_some(crew, fill, &exchange, total / 4);
  dismiss(crew);
  check_exchange(&exchange);
}
