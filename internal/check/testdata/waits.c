// 1 -- spurious: wakes spuriously
// 1 -- order: assertion failed: first == 1
// 1 -- timeout: times out
// 0 --schedules=200 -- guard: no bug found
// 1 -- lost: nobody was waiting, so the signal was lost
// 1 -- barrier: 2 of the 3 threads that it needs have arrived
// 1 -- cycle-while-main-sleeps: some threads wait for each other for ever
// 1 -- cycle-while-main-spins: which thread 2 holds
// 1 -- cycle-before-exit: some threads wait for each other for ever
// 1 -- semaphore-cycle: some threads wait for each other for ever
// 1 -- status: this one gives 3, and another gives 0
// 0 --status 4 -- same-status: Every run that ended did so with exit status 4
// 0 -- foreign-unlock: warning: thread 1 unlocks mutex a at
// 0 -- cancel: no bug found
#include "cases.h"

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
pthread_barrier_t barrier;
sem_t s, q;
int ready, cleaned;
_Atomic long first;

static void unlock(void *mutex) {
  cleaned++;
  pthread_mutex_unlock(mutex);
}

static void *wait_for_ever(void *unused) {
  pthread_mutex_lock(&a);
  pthread_cleanup_push(unlock, &a);
  for (;;) pthread_cond_wait(&changed, &a);
  pthread_cleanup_pop(0);
  return unused;
}

static void *take_in_turn(void *number) {
  sem_wait(&s);
  first = first ? first : (long)number;
  sem_post(&s);
  return NULL;
}

// The waiters' count is the high half of a semaphore's first word.
static void await_waiters(unsigned count) {
  while (__atomic_load_n((unsigned *)&s + 1, __ATOMIC_RELAXED) < count) usleep(1);
}

static void *wait_with_if(void *unused) {
  pthread_mutex_lock(&a);
  if (!ready) pthread_cond_wait(&changed, &a);
  assert(ready);
  pthread_mutex_unlock(&a);
  return unused;
}

static void *wait_blindly(void *unused) {
  pthread_mutex_lock(&a);
  pthread_cond_wait(&changed, &a);
  pthread_mutex_unlock(&a);
  return unused;
}

static void *announce(void *unused) {
  pthread_mutex_lock(&a);
  ready = 1;
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&a);
  return unused;
}

static void *hurry(void *unused) {
  struct timespec limit = in_seconds(5);
  assert(sem_timedwait(&s, &limit) == 0);
  return unused;
}

static void *post(void *unused) {
  sem_post(&s);
  return unused;
}

static void *be_patient(void *unused) {
  struct timespec limit = in_seconds(60);
  assert(sem_timedwait(&s, &limit) == 0);
  return unused;
}

static void *work_then_post(void *unused) {
  for (int i = 0; i < 5000; i++) cleaned++;
  sem_post(&s);
  return unused;
}

static void *arrive(void *unused) {
  pthread_barrier_wait(&barrier);
  return unused;
}

static void *a_then_b(void *unused) {
  pthread_mutex_lock(&a);
  pthread_mutex_lock(&b);
  pthread_mutex_unlock(&b);
  pthread_mutex_unlock(&a);
  return unused;
}

static void *b_then_a(void *unused) {
  pthread_mutex_lock(&b);
  pthread_mutex_lock(&a);
  pthread_mutex_unlock(&a);
  pthread_mutex_unlock(&b);
  return unused;
}

static void *s_then_q(void *unused) {
  sem_wait(&s);
  sem_wait(&q);
  sem_post(&q);
  sem_post(&s);
  return unused;
}

static void *q_then_s(void *unused) {
  sem_wait(&q);
  sem_wait(&s);
  sem_post(&s);
  sem_post(&q);
  return unused;
}

static void *claim(void *unused) {
  first = 3;
  return unused;
}

static void *unlock_a(void *unused) {
  pthread_mutex_unlock(&a);
  return unused;
}

static void *doze(void *unused) {
  for (;;) sleep(1);
  return unused;
}

static void *loop(void *unused) {
  pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
  for (volatile int i = 0;; i = !i) continue;
  return unused;
}

int main(int argc, char **argv) {
  sem_init(&s, 0, IS("semaphore-cycle"));
  sem_init(&q, 0, 1);
  pthread_barrier_init(&barrier, NULL, 3);
  if (IS("spurious")) both(wait_with_if, announce, NULL);
  if (IS("lost")) both(wait_blindly, announce, NULL);
  if (IS("timeout")) both(hurry, post, NULL);
  if (IS("guard")) both(be_patient, work_then_post, NULL);
  if (IS("barrier")) both(arrive, arrive, NULL);
  if (IS("order")) {
    pthread_t early = start(take_in_turn, (void *)1);
    await_waiters(1);
    pthread_t late = start(take_in_turn, (void *)2);
    await_waiters(2);
    sem_post(&s);
    join(early), join(late);
    assert(first == 1);
  }
  if (!strncmp(argv[1], "cycle", 5)) start(a_then_b, NULL), start(b_then_a, NULL);
  if (IS("semaphore-cycle")) start(s_then_q, NULL), start(q_then_s, NULL);
  while (IS("cycle-while-main-sleeps") || IS("semaphore-cycle")) sleep(1);
  if (IS("cycle-while-main-spins"))
    for (;;) continue;
  if (IS("cycle-before-exit")) sleep(10);
  if (IS("status")) start(claim, NULL);
  if (IS("status")) return first;
  if (IS("same-status")) return both(claim, claim, NULL), 4;
  if (IS("foreign-unlock")) {
    pthread_mutex_lock(&a);
    start(unlock_a, NULL);
    pthread_mutex_lock(&a);
    pthread_mutex_unlock(&a);
  }
  if (IS("cancel")) {
    pthread_t victims[] = {start(wait_for_ever, NULL), start(doze, NULL), start(loop, NULL)};
    for (int i = 0; i < 3; i++) pthread_cancel(victims[i]);
    for (int i = 0; i < 3; i++) assert(join(victims[i]) == PTHREAD_CANCELED);
    assert(cleaned == 1);
  }
}
