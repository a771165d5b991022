/* Mixes for the mutex, the rwlock and the barrier. */
#pragma once
#include "crew.h"

static void init_mutex(pthread_mutex_t *mutex, Random *random, bool shared) {
  static const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE,
                              PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_ADAPTIVE_NP};
  pthread_mutexattr_t attr;
  OK(pthread_mutexattr_init(&attr));
  OK(pthread_mutexattr_settype(&attr, types[below(random, LENGTH(types))]));
  OK(pthread_mutexattr_setpshared(&attr, shared || one_in(random, 10)));
  OK(pthread_mutexattr_setrobust(&attr, one_in(random, 10)));
  if (one_in(random, 20)) OK(pthread_mutexattr_setprotocol(&attr, PTHREAD_PRIO_INHERIT));
  OK(pthread_mutex_init(mutex, &attr));
}

/* Reports whether an attempt succeeded. It may fail only in the way that its manner allows. */
static bool entered(Manner how, int error) {
  if (error) RETURNS(how == TRY ? EBUSY : how == TIMED ? ETIMEDOUT : 0, error);
  return !error;
}

/* An increment that is lost unless the caller is alone. */
static void count_slowly(Worker *w, volatile long *count) {
  long before = *count;
  dawdle(w);
  *count = before + 1;
  w->done++;
}

typedef struct {
  pthread_mutex_t mutex;
  long count;
} Counter;

static void use_mutex(Worker *w) {
  Counter *counter = w->shared;
  Manner how = manner(w);
  struct timespec deadline = soon(w, CLOCK_REALTIME);
  int own_errno = below(&w->random, 100);
  errno = own_errno;
  int error = how == WAIT  ? pthread_mutex_lock(&counter->mutex)
              : how == TRY ? pthread_mutex_trylock(&counter->mutex)
                           : pthread_mutex_timedlock(&counter->mutex, &deadline);
  RETURNS(own_errno, errno);
  CHECK(error != ETIMEDOUT || has_passed(CLOCK_REALTIME, deadline));
  if (!entered(how, error)) return;
  count_slowly(w, &counter->count);
  OK(pthread_mutex_unlock(&counter->mutex));
}

static void mix_mutex(Crew *crew, long total) {
  Counter counter = {.count = 0};
  init_mutex(&counter.mutex, crew->random, false);
  hire(crew, 1 + head_count(crew->random), (Worker){.step = use_mutex, .shared = &counter}, total);
  dismiss(crew);
  RETURNS(total, counter.count);
  OK(pthread_mutex_destroy(&counter.mutex));
}

typedef struct {
  pthread_rwlock_t lock;
  volatile long version;
  atomic_int readers;
} Record;

static void read_record(Worker *w) {
  Record *record = w->shared;
  Manner how = manner(w);
  struct timespec deadline = soon(w, CLOCK_MONOTONIC);
  int error = how == WAIT  ? pthread_rwlock_rdlock(&record->lock)
              : how == TRY ? pthread_rwlock_tryrdlock(&record->lock)
                           : pthread_rwlock_clockrdlock(&record->lock, CLOCK_MONOTONIC, &deadline);
  if (!entered(how, error)) return;
  record->readers++;
  long version = record->version;
  dawdle(w);
  RETURNS(version, record->version);
  record->readers--;
  w->done++;
  OK(pthread_rwlock_unlock(&record->lock));
}

static void write_record(Worker *w) {
  Record *record = w->shared;
  Manner how = manner(w);
  struct timespec deadline = soon(w, CLOCK_REALTIME);
  int error = how == WAIT  ? pthread_rwlock_wrlock(&record->lock)
              : how == TRY ? pthread_rwlock_trywrlock(&record->lock)
                           : pthread_rwlock_timedwrlock(&record->lock, &deadline);
  if (!entered(how, error)) return;
  RETURNS(0, record->readers);
  count_slowly(w, &record->version);
  OK(pthread_rwlock_unlock(&record->lock));
}

static void mix_rwlock(Crew *crew, long total) {
  Record record = {.version = 0};
  pthread_rwlockattr_t attr;
  OK(pthread_rwlockattr_init(&attr));
  OK(pthread_rwlockattr_setkind_np(&attr, below(crew->random, 3)));
  OK(pthread_rwlockattr_setpshared(&attr, one_in(crew->random, 5)));
  OK(pthread_rwlock_init(&record.lock, &attr));
  hire(crew, head_count(crew->random), (Worker){.step = read_record, .shared = &record}, total);
  hire(crew, head_count(crew->random), (Worker){.step = write_record, .shared = &record},
       total / 4);
  dismiss(crew);
  RETURNS(total / 4, record.version);
  OK(pthread_rwlock_destroy(&record.lock));
}

typedef struct {
  pthread_barrier_t barrier;
  long size;
  atomic_long arrivals, serial;
} Meeting;

static void meet(Worker *w) {
  Meeting *meeting = w->shared;
  meeting->arrivals++;
  int result = pthread_barrier_wait(&meeting->barrier);
  if (result) RETURNS(PTHREAD_BARRIER_SERIAL_THREAD, result);
  meeting->serial += result != 0;
  CHECK(meeting->arrivals >= ++w->done * meeting->size);
}

static void mix_barrier(Crew *crew, long total) {
  Meeting meeting = {.size = 1 + head_count(crew->random)};
  long rounds = total / 4 / meeting.size;
  OK(pthread_barrier_init(&meeting.barrier, NULL, meeting.size));
  hire(crew, meeting.size, (Worker){.step = meet, .shared = &meeting}, rounds * meeting.size);
  dismiss(crew);
  RETURNS(rounds, meeting.serial);
  OK(pthread_barrier_destroy(&meeting.barrier));
}
