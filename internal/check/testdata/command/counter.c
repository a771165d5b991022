#include <assert.h>
#include <pthread.h>
#include <stdio.h>
int counter, rounds = 50;
void *add(void *unused) {
  for (int i = 0; i < rounds; i++)
    counter++; // </li></script><script>document.title = "hijacked"</script>
  return unused;
}
int main(void) {
  // A test may put a statement here.
  pthread_t a, b;
  pthread_create(&a, NULL, add, NULL);
  pthread_create(&b, NULL, add, NULL);
  pthread_join(a, NULL);
  pthread_join(b, NULL);
  printf("<img src=x onerror=alert(1)>\033[2J%d\n", counter);
  assert(counter == 2 * rounds);
}
