/* libc's own readers of errno see the value of the thread that calls them. */
#include "check.h"

static void *describe(void *id) {
  int code = 1 + (long)id;
  char text[100];
  for (int round = 0; round < 50; round++) {
    errno = code;
    pause_us(50);
    snprintf(text, sizeof text, "%m");
    OK(strcmp(text, strerror(code)));
  }
  return NULL;
}

int main(void) { run_threads(8, describe); }
