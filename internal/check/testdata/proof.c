// 0 -- philosophers: every schedule was covered, with these arguments and memory model pso
// 0 --exhaustive --schedules=100000 -- buffer: every schedule was covered
// 0 -- spin-lock: every schedule was covered
// 0 -- barrier: every schedule was covered
// 1 --exhaustive -- store-buffers: assertion failed: seen[0] || seen[1]
// 1 --exhaustive --memory=tso -- store-buffers: (buffered)
// 0 --exhaustive --memory=sc -- store-buffers: and memory model sc
// 1 --exhaustive -- relaxed-flag: data race on plain
// 1 --exhaustive -- relaxed-block: thread 1 allocates
// 0 --exhaustive -- again: it initialises an object again while threads run
// 1 --exhaustive -- spurious: wakes spuriously
// 1 --exhaustive -- second-waiter: deadlock
// 1 --exhaustive -- unjoined: assertion failed: !x
// 1 --exhaustive -- cycle-at-exit: some threads wait for each other for ever
// 0 --exhaustive -- clock: cannot prove this program right: it reads the clock while threads run
// 0 --exhaustive -- library: cannot prove this program right: it calls nrand48 while threads run
// 0 --exhaustive -- cancel: it calls pthread_cancel while threads run
// 0 --exhaustive --schedules=20 -- endless: it has runs of more than 4,096 steps
// 0 --exhaustive -- dangling: it uses a variable of a function that has returned
// 0 --races=off --exhaustive --schedules=200 -- numbered: every schedule was covered
// 0 -DBY_VALUE -- philosophers: it passes a structure by value to or from sum
#include <stdatomic.h>

#include "cases.h"

pthread_mutex_t forks[5], lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER, not_full = PTHREAD_COND_INITIALIZER;
pthread_barrier_t barrier;
atomic_int x, y;
int *_Atomic block;
int plain, seen[2], slots[2], count, in, out, total;

#ifdef BY_VALUE
struct pair {
  int a, b;
};
int sum(struct pair pair) { return pair.a + pair.b; }
#endif

#define RELAXED(variable, value) atomic_store_explicit(&variable, value, memory_order_relaxed)
#define PEEK(variable) atomic_load_explicit(&variable, memory_order_relaxed)

static void *dine(void *argument) {
  long i = (long)argument;
  pthread_mutex_lock(&forks[i < 4 ? i : 0]);
  pthread_mutex_lock(&forks[i < 4 ? i + 1 : 4]);
  pthread_mutex_unlock(&forks[i < 4 ? i + 1 : 4]);
  pthread_mutex_unlock(&forks[i < 4 ? i : 0]);
  return argument;
}

static void *produce(void *unused) {
  for (int i = 1; i <= 2; i++) {
    pthread_mutex_lock(&lock);
    while (count == 2) pthread_cond_wait(&not_full, &lock);
    slots[in++ % 2] = i;
    count++;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void *consume(void *unused) {
  for (int i = 1; i <= 2; i++) {
    pthread_mutex_lock(&lock);
    while (count == 0) pthread_cond_wait(&changed, &lock);
    total += slots[out++ % 2];
    count--;
    pthread_cond_signal(&not_full);
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void *spin_lock(void *unused) {
  while (atomic_exchange(&x, 1)) continue;
  plain++;
  x = 0;
  return unused;
}

static void *meet(void *unused) {
  x++;
  pthread_barrier_wait(&barrier);
  assert(x == 2);
  return unused;
}

static void *x_then_y(void *unused) {
  RELAXED(x, 1);
  seen[0] = PEEK(y);
  return unused;
}

static void *y_then_x(void *unused) {
  RELAXED(y, 1);
  seen[1] = PEEK(x);
  return unused;
}

static void *publish(void *unused) {
  plain = 1;
  RELAXED(x, 1);
  return unused;
}

static void *receive(void *unused) {
  while (!PEEK(x)) continue;
  seen[0] = plain;
  return unused;
}

static void *publish_block(void *unused) {
  atomic_store(&block, malloc(sizeof(int)));
  return unused;
}

static void *fill_block(void *unused) {
  int *got = PEEK(block);
  if (got) *got = 1;
  return unused;
}

static void *again(void *unused) {
  pthread_barrier_init(&barrier, NULL, 3);
  return unused;
}

static void *wait_once(void *unused) {
  pthread_mutex_lock(&lock);
  if (!plain) pthread_cond_wait(&changed, &lock);
  assert(plain);
  pthread_mutex_unlock(&lock);
  return unused;
}

static void *set_and_signal(void *unused) {
  pthread_mutex_lock(&lock);
  plain = 1;
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&lock);
  return unused;
}

static void *wait_for_own(void *argument) {
  pthread_mutex_lock(&lock);
  count++;
  pthread_cond_broadcast(&not_full);
  while (!seen[(long)argument]) pthread_cond_wait(&changed, &lock);
  pthread_mutex_unlock(&lock);
  return argument;
}

static void *set_x(void *unused) {
  x = 1;
  return unused;
}

static void *forward(void *unused) {
  pthread_mutex_lock(&forks[0]);
  pthread_mutex_lock(&forks[1]);
  pthread_mutex_unlock(&forks[1]);
  pthread_mutex_unlock(&forks[0]);
  return unused;
}

static void *backward(void *unused) {
  pthread_mutex_lock(&forks[1]);
  pthread_mutex_lock(&forks[0]);
  pthread_mutex_unlock(&forks[0]);
  pthread_mutex_unlock(&forks[1]);
  return unused;
}

static void *look_at_clock(void *unused) {
  time(NULL);
  return unused;
}

static void *draw(void *unused) {
  nrand48((unsigned short[3]){0});
  return unused;
}

static void *endless(void *unused) {
  for (;;) x++;
  return unused;
}

static void *read_it(void *argument) {
  plain = *(int *)argument;
  return argument;
}

static void *take_turn(void *number) {
  int own = *(int *)number;
  pthread_mutex_lock(&lock);
  pthread_mutex_lock(&forks[own]);
  pthread_mutex_unlock(&forks[own]);
  pthread_mutex_unlock(&lock);
  return NULL;
}

static pthread_t start_with_local(void) {
  int local[64] = {1};
  return start(read_it, local);
}

int main(int argc, char **argv) {
  pthread_t threads[5];
  int started = 0;
  pthread_barrier_init(&barrier, NULL, 2);
  for (long i = 0; IS("philosophers") && i < 5; i++) threads[started++] = start(dine, (void *)i);
  for (int i = 0; IS("buffer") && i < 4; i++)
    threads[started++] = start(i % 2 ? consume : produce, NULL);
  int numbers[5]; // no load passes these stores, so the search need not delay them
  if (IS("numbered")) {
    for (int i = 0; i < 5; i++) {
      numbers[i] = i;
      pthread_create(&threads[i], NULL, take_turn, &numbers[i]);
    }
    for (int i = 0; i < 5; i++) pthread_join(threads[i], NULL);
  }
  if (IS("spin-lock")) both(spin_lock, spin_lock, NULL);
  if (IS("barrier")) both(meet, meet, NULL);
  if (IS("store-buffers")) both(x_then_y, y_then_x, NULL), assert(seen[0] || seen[1]);
  if (IS("relaxed-flag")) both(publish, receive, NULL);
  if (IS("relaxed-block")) both(publish_block, fill_block, NULL);
  if (IS("again")) both(again, set_x, NULL);
  if (IS("spurious")) both(wait_once, set_and_signal, NULL);
  if (IS("second-waiter")) { // the first waiter is sure to be first in the queue
    for (long i = 0; i < 2; i++) {
      pthread_mutex_lock(&lock);
      threads[i] = start(wait_for_own, (void *)i);
      while (count <= i) pthread_cond_wait(&not_full, &lock);
      pthread_mutex_unlock(&lock);
    }
    pthread_mutex_lock(&lock);
    seen[started++] = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
  }
  if (IS("unjoined")) start(set_x, NULL), assert(!x);
  if (IS("cycle-at-exit")) start(forward, NULL), start(backward, NULL);
  if (IS("clock")) both(look_at_clock, set_x, NULL);
  if (IS("library")) both(draw, draw, NULL);
  if (IS("cancel")) pthread_cancel(threads[started++] = start(set_x, NULL));
  if (IS("endless")) both(endless, set_x, NULL);
  if (IS("dangling")) threads[started++] = start_with_local();
  for (int i = 0; i < started; i++) join(threads[i]);
}
