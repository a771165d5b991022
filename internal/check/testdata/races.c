// 1 -- global: data race on table[2].count
// 1 -- global: thread 1 writes table[2].count = 1
// 1 -- global: thread 2 reads table[2].count = 1
// 1 -- pointer: data race on account->count (allocated at races.c:
// 1 -- heap: data race on local->count (allocated at races.c:
// 1 -- loop: data race on i (local to main)
// 1 -- float: writes table[0].rate = 0.5
// 1 -- string: data race on text
// 1 -- readers: data race on table[1].count
// 1 -- late-init: data race on ready
// 1 -- sleep: data race on table[0].count
// 1 -- long: data race on table[0].count
// 0 -- neighbours: no bug found in
// 0 --races=off --schedules=100 -- global: no bug found in
#include "cases.h"

struct entry {
  float rate;
  int count;
} table[3], *account;
char text[16], bytes[2];
pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
sem_t ready;
long own[2];

static void *count(void *argument) {
  ((struct entry *)argument)->count++;
  return argument;
}

static void *count_account(void *unused) {
  account->count++;
  return unused;
}

static void *look(void *argument) {
  printf("%d\n", *(int *)argument);
  return argument;
}

static void *rate(void *unused) {
  table[0].rate = 0.5;
  return unused;
}

static void *name(void *unused) {
  strcpy(text, "a name");
  return unused;
}

static void *count_as_reader(void *unused) {
  pthread_rwlock_rdlock(&lock);
  table[1].count++;
  pthread_rwlock_unlock(&lock);
  return unused;
}

static void *post(void *unused) {
  sem_post(&ready);
  return unused;
}

static void *first_byte(void *unused) {
  bytes[0]++;
  return unused;
}

static void *second_byte(void *unused) {
  bytes[1]++;
  return unused;
}

static void *count_late(void *unused) {
  for (int i = 0; i < 100000; i++) own[1] += i;
  table[0].count++;
  return unused;
}

int main(int argc, char **argv) {
  struct entry *local = calloc(1, sizeof *local);
  account = IS("pointer") ? local : NULL;
  if (IS("global")) both(count, count, &table[2]);
  if (IS("pointer")) both(count_account, count_account, NULL);
  if (IS("heap")) both(count, count, local);
  if (IS("float")) both(rate, rate, NULL);
  if (IS("string")) both(name, name, NULL);
  if (IS("readers")) both(count_as_reader, count_as_reader, NULL);
  if (IS("neighbours")) both(first_byte, second_byte, NULL);
  if (IS("long")) both(count, count_late, table);
  if (IS("loop"))
    for (int i = 0; i < 2; i++) start(look, &i);
  if (IS("late-init")) {
    start(post, NULL);
    sem_init(&ready, 0, 0);
  }
  if (IS("sleep")) {
    start(count, table);
    sleep(1);
    printf("%d\n", table[0].count);
  }
}
