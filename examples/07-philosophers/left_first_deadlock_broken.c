// BROKEN: every philosopher picks up the left chopstick first. Once all five hold one, each waits
// for a neighbour for ever. four_seats.c and asymmetric.c are fixes.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

enum { PHILOSOPHERS = 5, MEALS = 2 };

static pthread_mutex_t chopsticks[PHILOSOPHERS];
static int uses[PHILOSOPHERS]; // of each chopstick

static void *dine(void *argument) {
  int self = (int)(long)argument;
  int left = self, right = (self + 1) % PHILOSOPHERS;
  for (int meal = 1; meal <= MEALS; meal++) {
    pthread_mutex_lock(&chopsticks[left]);
    usleep(300000); // long enough for the neighbours to reach for theirs
    pthread_mutex_lock(&chopsticks[right]);

    printf("philosopher %d eats meal %d\n", self, meal);
    uses[left]++;
    uses[right]++;

    pthread_mutex_unlock(&chopsticks[right]);
    pthread_mutex_unlock(&chopsticks[left]);
  }
  return NULL;
}

int main(void) {
  for (int i = 0; i < PHILOSOPHERS; i++) pthread_mutex_init(&chopsticks[i], NULL);
  pthread_t threads[PHILOSOPHERS];
  for (long i = 0; i < PHILOSOPHERS; i++) pthread_create(&threads[i], NULL, dine, (void *)i);
  for (int i = 0; i < PHILOSOPHERS; i++) pthread_join(threads[i], NULL);
  for (int i = 0; i < PHILOSOPHERS; i++) assert(uses[i] == 2 * MEALS);
}
