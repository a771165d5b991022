/* Course programs name their own functions wait, signal, read and write. The library must
 * neither clash with them nor call them. */
#include "check.h"

static sem_t guard;
static long value, reads;

void wait(sem_t *s) {
  CHECK(s == &guard);
  sem_wait(s);
}
void signal(sem_t *s) {
  CHECK(s == &guard);
  sem_post(s);
}

void *write(void *unused) {
  wait(&guard);
  value++;
  signal(&guard);
  return unused;
}

void *read(void *unused) {
  wait(&guard);
  reads += value;
  signal(&guard);
  return unused;
}

int main(void) {
  sem_init(&guard, 0, 1);
  run_threads(10, write);
  run_threads(10, read);
  CHECK(value == 10 && reads == 100);
}
