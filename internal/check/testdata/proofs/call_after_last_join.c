// 0 -- none: every schedule was covered
#include <pthread.h>

#include <stdio.h>
void *worker(void *a) { return 0; }
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  pthread_join(t, 0);
  getchar();
}
