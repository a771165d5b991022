// 1 --exhaustive -- none: deadlock
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
void *worker(void *a) {
  pthread_mutex_lock(&m);
  pthread_mutex_unlock(&m);
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  if (fork() == 0) {
    pthread_mutex_lock(&m);
    _exit(0);
  }
  wait(0);
  pthread_join(t, 0);
}
