// 1 -- none: data race on t[1]
#include <pthread.h>
#include <stdio.h>

pthread_t t[2];
void *worker(void *a) {
  puts(pthread_equal(pthread_self(), t[1]) ? "second" : "first");
  return 0;
}
int main(void) {
  for (int i = 0; i < 2; i++) pthread_create(&t[i], 0, worker, 0);
  for (int i = 0; i < 2; i++) pthread_join(t[i], 0);
}
