/* Processes built with different releases share these bytes: they are format version 1, which
 * docs/formats.md describes. Bytes that are not checked here serve only reports. */
/* TEST: no-glibc */
/* TEST: native */
/* TEST: flags -fno-strict-aliasing */
#include "blocked.h"
#include "objects.h"
#include <stdint.h>
#include <unistd.h>

#define SHARED PTHREAD_PROCESS_SHARED
#define WORD(want, object, offset) RETURNS(want, ((volatile uint32_t *)&(object))[(offset) / 4])

static pthread_mutex_t mutex;
static pthread_cond_t cond;

static void check_mutex(void) {
  INIT_MUTEX(&mutex, .type = PTHREAD_MUTEX_RECURSIVE, .shared = 1);
  WORD(128 | 1, mutex, 16);
  WORD(0, mutex, 0);
  for (int i = 0; i < 2; i++) OK(pthread_mutex_lock(&mutex));
  WORD(1, mutex, 0);
  WORD(1, mutex, 4);
  WORD(1, mutex, 8);
  WORD(getpid(), mutex, 12);
  pthread_t waiter = start_blocked(lock_once, &mutex);
  WORD(3, mutex, 0);
  for (int i = 0; i < 2; i++) OK(pthread_mutex_unlock(&mutex));
  join(waiter);

  INIT_MUTEX(&mutex, .shared = 1, .protocol = PTHREAD_PRIO_PROTECT, .ceiling = 7);
  WORD(7 << 8 | 128 | 64, mutex, 16);
  INIT_MUTEX(&mutex, .shared = 1, .robust = 1, .protocol = PTHREAD_PRIO_INHERIT);
  WORD(128 | 32 | 16, mutex, 16);
}

static void check_robust_mutex(void) {
  INIT_MUTEX(&mutex, .shared = 1, .robust = 1);
  OK(in_thread(lock_and_keep, &mutex));
  WORD(1 << 30, mutex, 0);
  RETURNS(EOWNERDEAD, pthread_mutex_lock(&mutex));
  WORD(gettid(), mutex, 0);
  WORD(1, mutex, 20);
  OK(pthread_mutex_unlock(&mutex));
  WORD(2, mutex, 20);
}

static void *wait_for_signal(void *unused) {
  OK(pthread_mutex_lock(&mutex));
  OK(pthread_cond_wait(&cond, &mutex));
  OK(pthread_mutex_unlock(&mutex));
  return unused;
}

static void check_cond(void) {
  INIT_MUTEX(&mutex, .shared = 1);
  init_cond(&cond, CLOCK_MONOTONIC, SHARED);
  uint32_t signals;
  memcpy(&signals, &cond, sizeof signals);
  WORD(1 | 2, cond, 12);
  pthread_t waiter = start_blocked(wait_for_signal, NULL);
  WORD(1, cond, 4);
  OK(pthread_cond_signal(&cond));
  join(waiter);
  WORD(signals + 1, cond, 0);
  WORD(0, cond, 4);
}

static void check_rwlock(void) {
  pthread_rwlock_t lock;
  init_rwlock(&lock, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, SHARED);
  WORD(1, lock, 4);
  WORD(2, lock, 48);
  OK(pthread_rwlock_rdlock(&lock));
  pthread_t writer = start_blocked(write_once, &lock);
  WORD(1 << 10 | 1 << 2 | 2, lock, 0);
  OK(pthread_rwlock_unlock(&lock));
  join(writer);
  OK(pthread_rwlock_wrlock(&lock));
  WORD(1, lock, 0);
  WORD(1, lock, 8);
  WORD(getpid(), lock, 12);
  OK(pthread_rwlock_unlock(&lock));
}

static void check_barrier(void) {
  pthread_barrier_t barrier;
  init_barrier(&barrier, 2, SHARED);
  pthread_t first = start_blocked(cross_once, &barrier);
  WORD(1, barrier, 4);
  WORD(1, barrier, 8);
  WORD(2, barrier, 12);
  WORD(1, barrier, 16);
  cross(&barrier);
  join(first);
  WORD(1, barrier, 0);
}

static void check_semaphore_and_spin_lock(void) {
  sem_t sem;
  OK(sem_init(&sem, 1, 0));
  pthread_t waiter = start_blocked(wait_once, &sem);
  WORD(1, sem, 4);
  WORD(128, sem, 8);
  WORD(0, sem, 12);
  for (int i = 0; i < 3; i++) OK(sem_post(&sem));
  join(waiter);
  WORD(2, sem, 0);

  pthread_spinlock_t spin;
  OK(pthread_spin_init(&spin, SHARED));
  RETURNS(0, spin);
  OK(pthread_spin_lock(&spin));
  RETURNS(1, spin);
}

int main(void) {
  check_mutex();
  check_robust_mutex();
  check_cond();
  check_rwlock();
  check_barrier();
  check_semaphore_and_spin_lock();
}
