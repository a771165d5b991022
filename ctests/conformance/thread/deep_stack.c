/* The default stack is as large as the system's: a 6 MiB frame fits. */
#include "check.h"
#include <unistd.h>

static void *fill(void *id) {
  volatile char frame[6 << 20];
  for (size_t i = 0; i < sizeof frame; i += 1024) frame[i] = (char)(long)id;
  usleep(1000);
  for (size_t i = 0; i < sizeof frame; i += 1024) CHECK(frame[i] == (char)(long)id);
  return NULL;
}

int main(void) { run_threads(4, fill); }
