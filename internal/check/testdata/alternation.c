// Each assertion fails only if two threads take strict turns for twenty rounds.
// 1 -- locked: assertion failed
// 1 --races=off -- bare: assertion failed
// 1 -- watched: assertion failed
#include "cases.h"

enum { ROUNDS = 20 };

pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
long left, right;

static void *serve(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    pthread_mutex_lock(&table);
    left = right + 1;
    pthread_mutex_unlock(&table);
  }
  return unused;
}

static void *answer(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    pthread_mutex_lock(&table);
    right = left + 1;
    pthread_mutex_unlock(&table);
  }
  return unused;
}

static void *serve_bare(void *unused) {
  for (int i = 0; i < ROUNDS; i++) left = right + 1;
  return unused;
}

static void *answer_bare(void *unused) {
  for (int i = 0; i < ROUNDS; i++) right = left + 1;
  return unused;
}

int main(int argc, char **argv) {
  if (IS("locked")) both(serve, answer, NULL);
  if (IS("bare")) both(serve_bare, answer_bare, NULL);
  if (IS("watched")) start(serve, NULL), start(answer, NULL);
  pthread_mutex_lock(&table);
  assert(left < 2 * ROUNDS && right < 2 * ROUNDS);
  pthread_mutex_unlock(&table);
}
