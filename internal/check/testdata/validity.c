// 1 -- heap-mutex: misuse of mutex box->mutex (allocated at validity.c:
// 1 -- heap-mutex: it is used, but was never initialised
// 1 -- heap-condition: misuse of condition variable box->changed
// 1 -- heap-rwlock: misuse of rwlock box->rwlock
// 1 -- local-mutex: misuse of mutex own (local to main): it is used, but was never initialised
// 1 -- garbage: it is used, but was never initialised
// 1 -- zero-semaphore: misuse of semaphore global.units: it is used, but was never initialised
// 1 -- zero-barrier: misuse of barrier global.barrier: it is used, but was never initialised
// 1 -- dead-condition: misuse of condition variable global.changed: it is used after it was destroyed
// 1 -- dead-rwlock: it is used after it was destroyed
// 1 -- dead-semaphore: it is used after it was destroyed
// 1 -- dead-barrier: it is used after it was destroyed
// 0 -- global: no bug found
// 0 -- calloc: no bug found
// 0 -- memset: no bug found
// 0 -O2 -- bzero: no bug found
// 0 -- assigned: no bug found
// 0 -- revived: no bug found
// 0 -- moved: no bug found
// 1 -- copied: The mutex copies[1].mutex that thread 2 uses and the copies[0].mutex that thread 1 uses are two copies of one, copied at validity.c:
// 1 -- ended: a variable is used after its thread has ended: result (local to leave_result)
// 1 -- main-ended: a variable is used after its thread has ended: number (local to main)
#include "cases.h"

struct box {
  pthread_mutex_t mutex;
  pthread_cond_t changed;
  pthread_rwlock_t rwlock;
  sem_t units;
  pthread_barrier_t barrier;
} global, copies[2], *box = &global;
int counter;

static void *lock(void *argument) {
  pthread_mutex_lock((pthread_mutex_t *)argument);
  counter++;
  pthread_mutex_unlock((pthread_mutex_t *)argument);
  return argument;
}

static void *notify(void *unused) {
  pthread_cond_signal(&box->changed);
  return unused;
}

static void *look(void *unused) {
  pthread_rwlock_rdlock(&box->rwlock);
  pthread_rwlock_unlock(&box->rwlock);
  return unused;
}

static void *post(void *unused) {
  sem_post(&box->units);
  return unused;
}

static void *meet(void *unused) {
  pthread_barrier_wait(&box->barrier);
  return unused;
}

static void *leave_result(void *unused) {
  int result = 7;
  pthread_exit(&result);
  return unused;
}

static void *read_number(void *argument) {
  counter = *(int *)argument;
  return argument;
}

static void use_all(void) {
  both(lock, lock, &box->mutex);
  both(notify, look, NULL);
}

int main(int argc, char **argv) {
  pthread_mutex_t own;
  int number = 1;
  if (!strstr("global zero-semaphore zero-barrier", argv[1]) && strncmp(argv[1], "dead", 4) != 0)
    box = IS("calloc") ? calloc(1, sizeof *box) : malloc(sizeof *box);
  if (IS("heap-mutex")) both(lock, lock, &box->mutex);
  if (IS("heap-condition")) both(notify, notify, NULL);
  if (IS("heap-rwlock")) both(look, look, NULL);
  if (IS("local-mutex")) both(lock, lock, &own);
  if (IS("garbage")) memset(box, 0x55, sizeof *box), use_all();
  if (IS("zero-semaphore")) both(post, post, NULL);
  if (IS("zero-barrier")) both(meet, meet, NULL);
  if (IS("dead-condition")) pthread_cond_destroy(&box->changed), use_all();
  if (IS("dead-rwlock")) pthread_rwlock_destroy(&box->rwlock), use_all();
  if (IS("dead-semaphore"))
    sem_init(&box->units, 0, 0), sem_destroy(&box->units), both(post, post, NULL);
  if (IS("dead-barrier")) {
    pthread_barrier_init(&box->barrier, NULL, 2);
    pthread_barrier_destroy(&box->barrier);
    both(meet, meet, NULL);
  }
  if (IS("global") || IS("calloc")) use_all();
  if (IS("memset")) memset(box, 0, sizeof *box), use_all();
  if (IS("bzero")) bzero(box, sizeof *box), use_all();
  if (IS("assigned"))
    *box = (struct box){.mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP}, use_all();
  if (IS("revived")) {
    box = &global;
    pthread_cond_destroy(&box->changed);
    box->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    use_all();
  }
  if (IS("moved")) sem_init(&global.units, 0, 0), *box = global, both(post, post, NULL);
  if (IS("copied")) {
    copies[0] = global;
    copies[1] = global;
    pthread_t first = start(lock, &copies[0].mutex);
    join(start(lock, &copies[1].mutex));
    join(first);
  }
  if (IS("ended")) counter = *(int *)join(start(leave_result, NULL));
  if (IS("main-ended")) start(read_number, &number), pthread_exit(NULL);
}
