// 1 -- no-mutex: misuse of condition variable changed: a thread waits on it without holding the mutex
// 1 -- two-mutexes: threads wait on it with different mutexes
// 1 -- destroy-held: misuse of mutex a: it is destroyed while it is locked
// 1 -- destroy-awaited: misuse of semaphore s: it is
// 1 -- destroy-lent: misuse of mutex a: it is destroyed while a thread must take it back
// 1 -- after-destroy: misuse of mutex a: it is used after it was destroyed
// 1 -- unlock-twice: it is unlocked while it is not locked
// 1 -- rwlock: it is unlocked by a thread that does not hold it
// 1 -- join-twice: a thread is joined twice
// 1 --races=off -- after-free: memory is used after it was freed
// 1 --races=off -- free-twice: memory is freed twice
// 1 --races=off -- null: thread 1 follows a null pointer
// 1 -- abort: crash: aborted (SIGABRT)
// 1 -- overflow: crash: stack overflow in descend
// 1 -- smash: crash: overwritten return address in scribble
// 0 -- error-checking: no bug found
#include "cases.h"

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t checking = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
sem_t s;
int *number;

static int descend(int depth) {
  char room[4096];
  return depth < 0 ? room[0] : descend(depth + 1) + 1;
}

static void *wait_with_a(void *unused) {
  pthread_mutex_lock(&a);
  pthread_cond_wait(&changed, &a);
  pthread_mutex_unlock(&a);
  return unused;
}

static void *wait_with_b(void *unused) {
  pthread_mutex_lock(&b);
  pthread_cond_wait(&changed, &b);
  pthread_mutex_unlock(&b);
  return unused;
}

static void *announce_and_wait(void *unused) {
  pthread_mutex_lock(&a);
  pthread_cond_signal(&changed);
  pthread_cond_wait(&changed, &a);
  pthread_mutex_unlock(&a);
  return unused;
}

static void *take(void *unused) {
  sem_wait(&s);
  return unused;
}

static void *destroy(void *unused) {
  sem_destroy(&s);
  return unused;
}

static void *use(void *unused) {
  if (number) printf("%d\n", *number);
  return unused;
}

static void *discard(void *unused) {
  free(number);
  return unused;
}

static void *forget(void *unused) {
  number = NULL;
  return unused;
}

static void *give_up(void *unused) {
  abort();
  return unused;
}

static void scribble(int count) {
  long *frame = __builtin_frame_address(0);
  frame[count] = 1; // as an overrun of a local array would
}

static void *smash(void *unused) {
  scribble(1);
  return unused;
}

static void *overflow(void *unused) {
  descend(0);
  return unused;
}

static void *refused(void *unused) {
  assert(pthread_mutex_unlock(&checking) == EPERM);
  return unused;
}

int main(int argc, char **argv) {
  sem_init(&s, 0, 0);
  number = malloc(sizeof *number);
  if (IS("no-mutex")) pthread_cond_wait(&changed, &a);
  if (IS("two-mutexes")) both(wait_with_a, wait_with_b, NULL);
  if (IS("destroy-held")) {
    pthread_mutex_lock(&a);
    pthread_mutex_destroy(&a);
    pthread_mutex_unlock(&a);
  }
  if (IS("destroy-awaited")) both(take, destroy, NULL);
  if (IS("destroy-lent")) {
    pthread_mutex_lock(&a);
    start(announce_and_wait, NULL);
    pthread_cond_wait(&changed, &a);
    pthread_mutex_unlock(&a);
    pthread_mutex_destroy(&a);
  }
  if (IS("after-destroy")) pthread_mutex_destroy(&a), pthread_mutex_lock(&a);
  if (IS("unlock-twice")) {
    pthread_mutex_lock(&a);
    pthread_mutex_unlock(&a);
    pthread_mutex_unlock(&a);
  }
  if (IS("rwlock")) pthread_rwlock_unlock(&rwlock);
  if (IS("after-free")) both(use, discard, NULL);
  if (IS("free-twice")) both(discard, discard, NULL);
  if (IS("null")) both(use, forget, NULL);
  if (IS("abort")) both(use, give_up, NULL);
  if (IS("overflow")) both(use, overflow, NULL);
  if (IS("smash")) both(use, smash, NULL);
  if (IS("error-checking")) both(refused, refused, NULL);
  if (IS("join-twice")) {
    pthread_t thread = start(use, NULL);
    join(thread), join(thread);
  }
}
