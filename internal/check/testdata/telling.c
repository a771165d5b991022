// What a run tells the command; see TestRunTellsWhatItDid.
// 0 -- leaves-idle: no bug found
#include "cases.h"

sem_t work;
long ticks;
char words[100000][4];

static void *nothing(void *unused) { return unused; }

static void *doze(void *unused) {
  sleep(1);
  puts("hello");
  return unused;
}

static void *serve(void *unused) {
  for (;;) sem_wait(&work);
  return unused;
}

int main(int argc, char **argv) {
  int number;
  sem_init(&work, 0, 0);
  if (IS("lacks"))
    return !fopen("no such file", "r") + !getenv("NO_SUCH_VARIABLE") + scanf("%d", &number);
  join(start(nothing, NULL));
  if (IS("prints")) {
    printf("printf\n");
    fprintf(stderr, "error\n");
    assert(write(STDOUT_FILENO, "write\n", 6) == 6);
    FILE *again = fopen("/dev/stdout", "w");
    fputs("reopened\n", again);
    fclose(again);
  }
  if (IS("floods"))
    for (int i = 0; i < 20000; i++) printf("0123456789");
  if (IS("sorts")) qsort(words, 100000, 4, (int (*)(const void *, const void *))strcmp);
  if (IS("loops")) {
    while (ticks < 20000) ticks++;
    join(start(nothing, NULL));
    for (;;) ticks++;
  }
  if (IS("leaves")) start(doze, NULL), start(doze, NULL);
  if (IS("leaves-idle")) start(serve, NULL), sleep(60);
  if (IS("leaves-detached")) pthread_detach(start(doze, NULL));
}
