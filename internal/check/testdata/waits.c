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
// 0 -- same-status: Every run that ended did so with exit status 4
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

THREAD(wait_with_if, LOCKED(a, if (!ready) pthread_cond_wait(&changed, &a); assert(ready)))
THREAD(wait_blindly, LOCKED(a, pthread_cond_wait(&changed, &a)))
THREAD(announce, LOCKED(a, ready = 1; pthread_cond_signal(&changed)))
THREAD(hurry, struct timespec limit = in_seconds(5); assert(sem_timedwait(&s, &limit) == 0))
THREAD(post, sem_post(&s))
THREAD(be_patient, struct timespec limit = in_seconds(60); assert(sem_timedwait(&s, &limit) == 0))
THREAD(work_then_post, for (int i = 0; i < 5000; i++) cleaned++; sem_post(&s))
THREAD(arrive, pthread_barrier_wait(&barrier))
THREAD(a_then_b, LOCKED(a, LOCKED(b)))
THREAD(b_then_a, LOCKED(b, LOCKED(a)))
THREAD(s_then_q, sem_wait(&s); sem_wait(&q); sem_post(&q); sem_post(&s))
THREAD(q_then_s, sem_wait(&q); sem_wait(&s); sem_post(&s); sem_post(&q))
THREAD(claim, first = 3)
THREAD(unlock_a, pthread_mutex_unlock(&a))
THREAD(doze, for (;;) sleep(1))
THREAD(loop, pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
       for (volatile int i = 0;; i = !i) continue)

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
  if (IS("foreign-unlock")) LOCKED(a, start(unlock_a, NULL); pthread_mutex_lock(&a));
  if (IS("cancel")) {
    pthread_t victims[] = {start(wait_for_ever, NULL), start(doze, NULL), start(loop, NULL)};
    for (int i = 0; i < 3; i++) pthread_cancel(victims[i]);
    for (int i = 0; i < 3; i++) assert(join(victims[i]) == PTHREAD_CANCELED);
    assert(cleaned == 1);
  }
}
