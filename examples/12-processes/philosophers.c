// Each philosopher is a process, and each chopstick a named semaphore. Everyone takes the chopstick
// with the lower number first, so no cycle of waits can form.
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
  int lower = left < right ? left : right, higher = left + right - lower;
  sem_wait(chopsticks[lower]);
  usleep(50000); // long enough for the neighbours to reach for theirs
  sem_wait(chopsticks[higher]);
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
