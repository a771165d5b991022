// says: the only thread is blocked
// says: The main thread waits for itself:
// says: the main thread waits to lock mutex lock, which it already holds
// says: at alone.c:@again in inner\n +@again \| pthread_mutex_lock\(&lock\);.*\n +called from
// alone.c:@call in main says: the main thread locked it at alone.c:@first in main
#include "../common.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

__attribute__((noinline)) static void inner(void) {
  pthread_mutex_lock(&lock); // @again
  exit(1);
}

int main(void) {
  pthread_mutex_lock(&lock); // @first
  inner();                   // @call
}
