#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
atomic_int total;
void *add(void *unused) {
  total = total + 1;
  return unused;
}
int main(int argc, char **argv) {
  // A test may put a statement here.
  pthread_t other;
  pthread_create(&other, 0, add, 0);
  add(0);
  pthread_join(other, 0);
  printf("total=%d\n", total);
}
