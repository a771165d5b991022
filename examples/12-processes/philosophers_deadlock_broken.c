// BROKEN: each philosopher is a process that takes the left chopstick first. If all do so at once,
// each waits for ever for the right one.
#include <assert.h>
#include <fcntl.h>
#include <semaphore.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PHILOSOPHERS = 5 };

static sem_t *chopsticks[PHILOSOPHERS];

// The children inherit the open semaphore, so its name can go at once, and no crash leaves it
// behind.
static sem_t *make_chopstick(int number) {
  char name[64];
  snprintf(name, sizeof name, "/chopstick%d.%d", number, (int)getpid());
  sem_t *chopstick = sem_open(name, O_CREAT | O_EXCL, 0600, 1);
  assert(chopstick != SEM_FAILED);
  sem_unlink(name);
  return chopstick;
}

static void dine(int self) {
  int left = self, right = (self + 1) % PHILOSOPHERS;
  sem_wait(chopsticks[left]);
  usleep(300000); // long enough for the neighbours to reach for theirs
  sem_wait(chopsticks[right]);
  printf("philosopher %d eats\n", self);
  sem_post(chopsticks[left]);
  sem_post(chopsticks[right]);
}

int main(void) {
  for (int i = 0; i < PHILOSOPHERS; i++) chopsticks[i] = make_chopstick(i);
  for (int i = 0; i < PHILOSOPHERS; i++) {
    pid_t child = fork();
    assert(child >= 0);
    if (child == 0) {
      dine(i);
      return 0;
    }
  }
  for (int i = 0; i < PHILOSOPHERS; i++) wait(NULL);
}
