// 1 --exhaustive --schedules=100000 -- none: assertion failed
#include <assert.h>
#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
char *word;
void apply(long me) { word[0] = word[0] * 3 + me; }
void *worker(void *a) {
  for (int i = 0; i < 6; i++) {
    pthread_mutex_lock(&m);
    apply((long)a);
    pthread_mutex_unlock(&m);
  }
  return 0;
}
int main(int argc, char **argv) {
  pthread_t a, b;
  word = argv[0], word[0] = 0;
  pthread_create(&a, 0, worker, (void *)1);
  pthread_create(&b, 0, worker, (void *)2);
  pthread_join(a, 0);
  pthread_join(b, 0);
  char bad = 0;
  for (const char *order = "122112121221"; *order; order++) bad = bad * 3 + *order - '0';
  assert(word[0] != bad);
}
