// 0 --schedules=5000 --exhaustive -- buffer: The program never ends
// 0 --schedules=100000 --exhaustive -- workers: every schedule was covered
// 0 --schedules=3000 --exhaustive -- rounds: every schedule was covered
// 1 --exhaustive --races=off --memory=sc -- live_register: goposix: assertion failed
// 1 --exhaustive -- forgotten_post: goposix: deadlock
// 0 --schedules=100000 --exhaustive -- sometimes: it has runs that do not end
// 1 --exhaustive -- second_key: data race on count
#include "../cases.h"

enum { SLOTS = 3 };
sem_t empty, full, key;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int slots[SLOTS], in, out, count, forgets;
_Atomic int late;

static void *produce(void *name) {
  while (1) {
    sleep(1);
    sem_wait(&empty);
    sem_wait(&key);
    slots[in] = 1, in = (in + 1) % SLOTS;
    assert(++count <= SLOTS);
    printf("%s puts one in\n", (char *)name);
    sem_post(&key);
    sem_post(&full);
  }
}

static void *consume(void *name) {
  while (1) {
    sem_wait(&full);
    sem_wait(&key);
    assert(slots[out] == 1);
    slots[out] = 0, out = (out + 1) % SLOTS;
    int was_full = count-- == SLOTS;
    printf("%s takes one out\n", (char *)name);
    sem_post(&key);
    if (!was_full || !forgets || out != 2) sem_post(&empty);
    if (was_full && forgets && out == 2) sem_wait(&key);
    sleep(1);
  }
}

static void *add(void *name) {
  pthread_mutex_lock(&lock);
  printf("%ld makes it %d\n", (long)name, ++count);
  pthread_mutex_unlock(&lock);
  return NULL;
}

static void *add_twice(void *unused) {
  for (int i = 0; i < 2; i++) pthread_mutex_lock(&lock), count++, pthread_mutex_unlock(&lock);
  return unused;
}

// The bug needs each to be read at 1, and only a register remembers that.
static void *read_both(void *unused) {
  while (1) assert(in + out + count + forgets + slots[0] != 5);
}

static void *raise_in_turn(void *unused) {
  while (1) {
    slots[0] = 1, slots[0] = 0, forgets = 1, forgets = 0, count = 1, count = 0;
    out = 1, out = 0, in = 1, in = 0;
  }
}

static void *chatter(void *unused) {
  for (int endless = late; endless; sleep(1)) puts("still here");
  return unused;
}

static void *add_with_key(void *unused) {
  sem_wait(&key);
  count++;
  sem_post(&key);
  return unused;
}

int main(int argc, char **argv) {
  pthread_t threads[8];
  sem_init(&empty, 0, SLOTS), sem_init(&full, 0, 0), sem_init(&key, 0, 1);
  if (IS("workers")) {
    for (long i = 0; i < 8; i++) threads[i] = start(add, (void *)i);
    for (int i = 0; i < 8; i++) join(threads[i]);
    return count != 8;
  }
  if (IS("rounds")) { // the counts that each has seen stay in a register, but are no part of a state
    for (int i = 0; i < 5; i++) threads[i] = start(add_twice, NULL);
    for (int i = 0; i < 5; i++) join(threads[i]);
    return count != 10;
  }
  if (IS("live_register")) both(read_both, raise_in_turn, NULL);
  if (IS("sometimes"))
    return threads[0] = start(chatter, NULL), sleep(1), late = 1, !!join(threads[0]);
  if (IS("second_key")) {
    threads[0] = start(add_with_key, NULL), threads[1] = start(add_with_key, NULL);
    sleep(1), sem_post(&key);
    return join(threads[0]) != join(threads[1]);
  }
  forgets = IS("forgotten_post");
  start(produce, "Ann"), start(produce, "Bo"), start(consume, "Cy");
  join(start(consume, "Di"));
}
