/* The program's allocator may sleep under its lock just when more kernel threads are needed. */
/* TEST: binds nothing */
#include "crowd.h"

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t);

enum { READERS = 24 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_int slow, reading;
static int channel[2];

static void dawdle(void) {
  OK(pthread_mutex_lock(&lock));
  if (slow) pause_us(200);
  OK(pthread_mutex_unlock(&lock));
}

void *malloc(size_t size) { return dawdle(), __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return dawdle(), __libc_calloc(count, size); }

static void *allocate_and_read(void *unused) {
  char *byte = malloc(1);
  reading++;
  RETURNS(1, read(channel[0], byte, 1));
  free(byte);
  return unused;
}

int main(void) {
  OK(pipe(channel));
  slow = 1;
  pthread_t *threads = start_threads(READERS, allocate_and_read);
  while (reading < READERS) dawdle();
  RETURNS(READERS, write(channel[1], (char[READERS]){0}, READERS));
  join_threads(READERS, threads);
  slow = 0;
  warm_up();
}
