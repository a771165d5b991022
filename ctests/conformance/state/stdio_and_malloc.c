/* libc's internal locks work: lines stay whole, and memory may be freed after blocking. */
#include "check.h"

enum { THREADS = 8, LINES = 200 };
static FILE *stream;

static void *print_lines(void *id) {
  for (int i = 0; i < LINES; i++) {
    char *line;
    CHECK(asprintf(&line, "%ld %d\n", (long)id, i) > 0);
    sched_yield();
    CHECK(fputs(line, stream) >= 0);
    free(line);
  }
  return NULL;
}

int main(void) {
  int next[THREADS] = {0};
  CHECK((stream = tmpfile()));
  run_threads(THREADS, print_lines);
  rewind(stream);
  for (int id, number; fscanf(stream, "%d %d", &id, &number) == 2;) RETURNS(next[id]++, number);
  for (int id = 0; id < THREADS; id++) RETURNS(LINES, next[id]);
}
