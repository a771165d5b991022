// 1 -- none: data race on balance
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int balance;
void *client(void *a) {
  if (rand() % 4 == 0)
    balance--;
  else {
    pthread_mutex_lock(&m);
    balance++;
    pthread_mutex_unlock(&m);
  }
  return 0;
}
int main(void) {
  pthread_t t;
  srand(time(0));
  pthread_create(&t, 0, client, 0);
  client(0);
  pthread_join(t, 0);
}
