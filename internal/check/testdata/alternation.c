// Each assertion fails only if two threads take strict turns for twenty rounds.
// 1 -- locked: assertion failed
// 1 --races=off -- bare: assertion failed
// 1 -- watched: assertion failed
#include "cases.h"

enum { ROUNDS = 20 };

pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
long left, right;

#define RALLY(...)                                                                                 \
  for (int i = 0; i < ROUNDS; i++) __VA_ARGS__
THREAD(serve, RALLY(LOCKED(table, left = right + 1)))
THREAD(answer, RALLY(LOCKED(table, right = left + 1)))
THREAD(serve_bare, RALLY(left = right + 1))
THREAD(answer_bare, RALLY(right = left + 1))

int main(int argc, char **argv) {
  if (IS("locked")) both(serve, answer, NULL);
  if (IS("bare")) both(serve_bare, answer_bare, NULL);
  if (IS("watched")) start(serve, NULL), start(answer, NULL);
  LOCKED(table, assert(left < 2 * ROUNDS && right < 2 * ROUNDS));
}
