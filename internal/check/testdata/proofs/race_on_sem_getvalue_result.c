// 1 -- none: data race on value
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

sem_t s;
int value;
void *worker(void *a) {
  sem_getvalue(&s, &value);
  printf("%d\n", value);
  sem_post(&s);
  return 0;
}
int main(void) {
  pthread_t t;
  sem_init(&s, 0, 0);
  pthread_create(&t, 0, worker, 0);
  worker(0);
  pthread_join(t, 0);
}
