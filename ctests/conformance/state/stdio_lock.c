/* A stream locked with flockfile stays this thread's alone while the thread blocks. */
#include "check.h"
#include <unistd.h>

static FILE *stream;
static volatile long holder;

static void *hold_stream(void *id) {
  for (int round = 0; round < 30; round++) {
    flockfile(stream);
    holder = (long)id;
    usleep(200);
    CHECK(fputc('x', stream) == 'x' && holder == (long)id);
    funlockfile(stream);
  }
  return NULL;
}

int main(void) {
  CHECK((stream = tmpfile()));
  run_threads(6, hold_stream);
  CHECK(ftell(stream) == 6 * 30);
}
