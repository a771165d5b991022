/* One side of a ping-pong over named semaphores: named_peer NAME ping|pong create|open|race */
#include "check.h"
#include <fcntl.h>

enum { GAMES = 50, ROUNDS = 40 };

static sem_t *get(const char *name, const char *role) {
  if (strcmp(role, "create") == 0) return sem_open(name, O_CREAT | O_EXCL, 0600, 0);
  if (strcmp(role, "race") == 0) return sem_open(name, O_CREAT, 0600, 0);
  sem_t *sem;
  while ((sem = sem_open(name, 0)) == SEM_FAILED && errno == ENOENT) sched_yield();
  return sem;
}

int main(int argc, char **argv) {
  CHECK(argc == 4);
  int serves = strcmp(argv[2], "ping") == 0;
  /* Each game ends with the sides in step, so they reach the next sem_open together. */
  for (int game = 0; game < GAMES; game++) {
    char names[2][128];
    sem_t *sems[2];
    for (int i = 0; i < 2; i++) {
      snprintf(names[i], sizeof names[i], "%s-%d-%d", argv[1], game, i);
      CHECK((sems[i] = get(names[i], argv[3])) != SEM_FAILED);
    }
    for (int round = 0; round < ROUNDS; round++) {
      if (serves) OK(sem_post(sems[0]));
      OK(sem_wait(sems[serves]));
      if (!serves) OK(sem_post(sems[1]));
    }
    CHECK(value_of(sems[serves]) == 0);
    for (int i = 0; i < 2; i++) {
      OK(sem_close(sems[i]));
      if (serves) OK(sem_unlink(names[i]));
    }
  }
}
