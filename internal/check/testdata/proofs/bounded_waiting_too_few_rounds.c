// 0 --entry=enter --exit=leave -- none: bounded waiting   unchecked  (the program does not test it
#include <pthread.h>

int lock;
void enter(void) {
  while (__sync_lock_test_and_set(&lock, 1)) {
  }
}
void leave(void) { __sync_lock_release(&lock); }
void *worker(void *a) {
  for (int i = 0; i < 3; i++) {
    enter();
    leave();
  }
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  worker(0);
  pthread_join(t, 0);
}
