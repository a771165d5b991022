// BROKEN: P0 takes S and then Q, P1 takes Q and then S. Each ends up waiting for what the other
// holds. The fix is two_semaphores.c.
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <unistd.h>

static sem_t S, Q;
static int finished;

static void *p0(void *unused) {
  sem_wait(&S);
  puts("P0 has S and wants Q");
  usleep(300000);
  sem_wait(&Q);
  finished++;
  sem_post(&Q);
  sem_post(&S);
  return unused;
}

static void *p1(void *unused) {
  sem_wait(&Q);
  puts("P1 has Q and wants S");
  usleep(300000);
  sem_wait(&S);
  finished++;
  sem_post(&S);
  sem_post(&Q);
  return unused;
}

int main(void) {
  sem_init(&S, 0, 1);
  sem_init(&Q, 0, 1);
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, p0, NULL);
  pthread_create(&threads[1], NULL, p1, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  assert(finished == 2);
  puts("both finished");
}
