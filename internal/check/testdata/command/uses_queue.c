#include <pthread.h>
void push(void);
void *work(void *unused) {
  push();
  return unused;
}
int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  work(0);
  pthread_join(other, 0);
}
