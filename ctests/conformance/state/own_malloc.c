/* libc calls malloc with its own locks held, and a program's allocator may use mutexes and keys. */
/* TEST: binds nothing */
#include "relay.h"

enum { HEADER = 16, KEYS = 20 };
static _Alignas(HEADER) char heap[16 << 20];
static size_t used;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t keys[KEYS];
static int have_keys;

static void *allocate(size_t size) {
  if (have_keys && !pthread_getspecific(keys[KEYS - 1]))
    OK(pthread_setspecific(keys[KEYS - 1], heap));
  OK(pthread_mutex_lock(&lock));
  char *block = heap + used;
  used += HEADER + (size + HEADER - 1) / HEADER * HEADER;
  CHECK(used <= sizeof heap);
  OK(pthread_mutex_unlock(&lock));
  memcpy(block, &size, sizeof size);
  return block + HEADER;
}

void *malloc(size_t size) { return allocate(size); }
void *calloc(size_t count, size_t size) { return allocate(count * size); }
void free(void *block) { (void)block; }

void *realloc(void *block, size_t size) {
  size_t old_size = 0;
  if (block) memcpy(&old_size, heap + ((char *)block - heap) - HEADER, sizeof old_size);
  void *moved = allocate(size);
  return block ? memcpy(moved, block, old_size < size ? old_size : size) : moved;
}

static void *allocate_and_relay(void *unused) {
  CHECK(allocate(1) && pthread_getspecific(keys[KEYS - 1]) == heap);
  return run_relay(unused);
}

int main(void) {
  for (int i = 0; i < KEYS; i++) OK(pthread_key_create(&keys[i], NULL));
  have_keys = 1;
  run_threads(4, allocate_and_relay);
}
