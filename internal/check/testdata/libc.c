// What libc reads and writes for the program counts as the program's own access.
// 1 -- sprintf: data race on text
// 1 -- sprintf: writes 10 bytes at text[0]
// 1 -O2 -- sprintf: data race on text
// 1 -- snprintf: data race on text
// 1 -- vsnprintf: data race on text
// 1 -- printf: data race on text
// 1 -- format: data race on text
// 1 -- puts: data race on text
// 1 -- fwrite: data race on text
// 1 -- write: data race on text
// 1 -- read: data race on text
// 1 -- fgets: data race on text
// 1 -- fread: data race on text
// 1 -- sscanf: data race on text
// 1 -- fscanf: data race on numbers[1]
// 1 -- qsort: data race on numbers[1]
// 1 -- atoi: data race on text
// 1 -- strchr: data race on text
// 1 -- strdup: data race on text
// 1 -O2 -- strncmp: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- memcpy: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- strcpy: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- sprintf: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- snprintf: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- printf: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- read: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- atoi: data race on text
// 1 -O2 -D_FORTIFY_SOURCE=2 -- overrun: crash: aborted
// 0 -O2 -D_FORTIFY_SOURCE=2 -- beside: no bug found in
// 1 -- vsscanf: data race on text
// 1 -- freed: memory is used after it was freed
// 1 --races=off -- overwritten: assertion failed
// 0 -- beside: no bug found in
// 0 -- locked: no bug found in
#include "cases.h"
#include <fcntl.h>
#include <stdarg.h>

// The rival thread touches only text[4] and numbers[1].
char text[16] = "1234567", *scenario;
int numbers[3] = {3, 2, 1};
volatile long sink;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static FILE *input(void) { return fmemopen("12 34 56\n", 9, "r"); }
static int compare(const void *a, const void *b) { return (a < b) - (a > b); }

static void format(const char *pattern, ...) {
  va_list rest;
  va_start(rest, pattern);
  vsnprintf(text, sizeof text, pattern, rest);
  va_end(rest);
}

static void scan(const char *pattern, ...) {
  va_list rest;
  va_start(rest, pattern);
  vsscanf("1234567", pattern, rest);
  va_end(rest);
}

static int is(const char *name) { return strcmp(scenario, name) == 0; }

static void *call(void *unused) {
  int own;
  if (is("memcpy")) memcpy(text, "abcdefghijklm", 13);
  if (is("strcpy")) strcpy(text, "abcdefghijklm");
  if (is("overrun")) sprintf(text, "%20ld", sink);
  if (is("vsscanf")) scan("%s", text);
  if (is("sprintf")) sprintf(text, "a literal");
  if (is("snprintf")) snprintf(text, 5, "%d", 123456 + (int)sink);
  if (is("vsnprintf")) format("%d", 123456);
  if (is("printf")) printf("%-*d %5.2f %Lg %% %c %zu %s|", 3, 1, 0.5, 1.5L, 'x', sizeof own, text);
  if (is("format")) printf(text, 0);
  if (is("puts")) puts(text);
  if (is("fwrite")) fwrite(text, 1, 5, stdout);
  if (is("write")) sink = write(STDOUT_FILENO, text, 5);
  if (is("read")) sink = read(open("/dev/zero", O_RDONLY), text, 5 + sink);
  if (is("fgets")) sink = (long)fgets(text, 5, input());
  if (is("fread")) sink = fread(text, 1, 5, input());
  if (is("sscanf")) sscanf("1 a]%d", "%d %[]a%d]", &own, text);
  if (is("fscanf")) sink = fscanf(input(), "%d %*d %d", &own, &numbers[1]);
  if (is("qsort")) qsort(numbers, 3, sizeof *numbers, compare);
  if (is("atoi")) sink = atoi(text);
  if (is("strchr")) sink = (long)strchr(text, '5');
  if (is("strdup")) sink = (long)strdup(text);
  if (is("strncmp")) sink = strncmp(text + 3, "45", 2);
  return unused;
}

// Each call stops one byte short of the rival's.
static void *stay_beside(void *nothing) {
  printf("%.4s %.*s %s %p", text, 4, text, (char *)nothing, (void *)text);
  printf("%2$.4s %1$d", 1, text);
  fwrite(text, 2, 2, stdout);
  sink = (long)strchr(text, '4') + (long)memchr(text, '4', 8) + (long)strstr(text, "34");
  sink = strncmp(text, "1234567", 4) + strncmp(text, "123x567", 7) + strnlen(text, 4);
  assert(snprintf(text, 4, "%d", 123456 + !sink) == 6 && atoi(text) == 123);
  assert(fgets(text, 4, input()) && fread(text, 1, 8, fmemopen("1234", 4, "r")) == 4);
  assert(sscanf("abc 1234", "%s", text) == 1 && sscanf("123456", "%4c", text) == 1);
  assert(sscanf("1 2 x", "%hd %d %d", (short *)(text + 2), &numbers[0], &numbers[1]) == 2);
  return nothing;
}

static void *rival(void *unused) {
  text[4] = '5';
  numbers[1] = 2;
  return unused;
}

static void *greet(void *argument) {
  pthread_mutex_lock(&mutex);
  sprintf(text, "%p", (void *)&argument);
  puts(text);
  pthread_mutex_unlock(&mutex);
  return argument;
}

static void *confirm(void *argument) {
  long own = (long)&argument, found;
  sprintf(text, "%lx", own);
  sscanf(text, "%lx", &found);
  assert(found == own);
  return argument;
}

int main(int argc, char **argv) {
  scenario = argv[1];
  if (IS("beside")) both(stay_beside, rival, NULL);
  if (IS("locked")) both(greet, greet, NULL);
  if (IS("overwritten")) both(confirm, confirm, NULL);
  if (IS("freed")) {
    char *volatile copy = strdup(text);
    free(copy);
    printf("%s.", copy);
  }
  if (IS("overrun")) join(start(call, NULL));
  both(call, rival, NULL);
}
