// Each way of ordering two accesses must be seen as one.
// 0 -- all: no bug found in
#include "cases.h"
#include <stdatomic.h>

enum { WAYS = 9 };
int data[WAYS], ends[2], send; // named as a function of the runtime is
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER, robust, inheriting;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
pthread_spinlock_t spin;
pthread_barrier_t barrier;
pthread_once_t once = PTHREAD_ONCE_INIT;
pthread_key_t key;
atomic_int flag, destroyed;
_Thread_local int mine = 7;

static void initialise(void) { data[0]++; }
static void destroy(void *value) { destroyed += value == &mine; }

static void common(void) {
  pthread_once(&once, initialise);
  assert(data[0] == 1 && mine++ == 7);
  pthread_setspecific(key, &mine);
  pthread_spin_lock(&spin);
  data[1]++;
  pthread_spin_unlock(&spin);
  pthread_mutex_lock(&inheriting);
  data[2]++;
  pthread_mutex_unlock(&inheriting);
  flockfile(stdout);
  data[8]++;
  funlockfile(stdout);
  errno = gettid();
  sched_yield();
  assert(errno == gettid());
}

static void *give(void *unused) {
  common();
  data[3] = 1;
  pthread_barrier_wait(&barrier);
  data[4] = 1;
  atomic_thread_fence(memory_order_release);
  atomic_store_explicit(&flag, 1, memory_order_relaxed);
  data[5] = 1;
  assert(write(ends[1], "x", 1) == 1);
  pthread_rwlock_wrlock(&rwlock);
  data[6] = 1;
  pthread_rwlock_unlock(&rwlock);
  pthread_mutex_lock(&robust);
  pthread_mutex_lock(&mutex);
  send = 1;
  pthread_mutex_unlock(&mutex);
  pthread_cond_signal(&changed);
  data[7] = 1;
  pthread_exit(unused);
}

static void *take(void *unused) {
  common();
  pthread_barrier_wait(&barrier);
  assert(data[3]);
  while (!atomic_load_explicit(&flag, memory_order_relaxed)) continue;
  atomic_thread_fence(memory_order_acquire);
  assert(data[4]);
  char byte;
  assert(read(ends[0], &byte, 1) == 1 && data[5]);
  pthread_rwlock_rdlock(&rwlock);
  printf("%d\n", data[6]);
  pthread_rwlock_unlock(&rwlock);
  pthread_mutex_lock(&mutex);
  while (!send) pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
  assert(pthread_mutex_lock(&robust) == EOWNERDEAD && data[7]);
  return unused;
}

int main(void) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
  pthread_mutex_init(&inheriting, &attributes);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&robust, &attributes);
  pthread_spin_init(&spin, 0);
  pthread_barrier_init(&barrier, NULL, 2);
  pthread_key_create(&key, destroy);
  assert(pipe(ends) == 0);
  both(give, take, NULL);
  assert(destroyed == 2 && mine == 7);
}
