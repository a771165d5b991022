// Correct programs that look alarming.
// 0 -- detach: no bug found
// 0 -- clear: no bug found
// 2 -- command: it starts another process (system)
// 0 -- annotated: no bug found
// 1 -- unannotated: data race on data
// 0 -- benign: no bug found
// 0 -- ignored: no bug found
#include "cases.h"
#include <stdatomic.h>

void __tsan_acquire(void *);
void AnnotateHappensBefore(const char *, int, void *);
void AnnotateBenignRaceSized(const char *, int, void *, size_t, const char *);
void AnnotateIgnoreWritesBegin(const char *, int), AnnotateIgnoreWritesEnd(const char *, int);

int data;
atomic_int ready;

static void *doze(void *unused) {
  for (;;) sleep(1);
  return unused;
}

static void *add(void *unused) {
  data++;
  return unused;
}

static void *add_unseen(void *unused) {
  AnnotateIgnoreWritesBegin("", 0);
  data++;
  AnnotateIgnoreWritesEnd("", 0);
  return unused;
}

static void *publish(void *unused) {
  data = 1;
  AnnotateHappensBefore("", 0, &ready);
  atomic_store_explicit(&ready, 1, memory_order_relaxed);
  return unused;
}

static void *consume(void *argument) {
  while (!atomic_load_explicit(&ready, memory_order_relaxed)) continue;
  if (argument) __tsan_acquire(&ready);
  assert(data == 1);
  return argument;
}

int main(int argc, char **argv) {
  pthread_t thread = start(doze, NULL);
  pthread_cancel(thread);
  usleep(1000);
  assert(IS("detach") ? pthread_detach(thread) == 0 : join(thread) == PTHREAD_CANCELED);
  if (IS("clear")) assert(system("clear") == 0 && system("cls || clear") == 0 && system("cls"));
  if (IS("command")) return system("clear; true");
  if (IS("annotated") || IS("unannotated")) both(publish, consume, IS("annotated") ? "" : NULL);
  if (IS("benign")) AnnotateBenignRaceSized("", 0, &data, sizeof data, ""), both(add, add, NULL);
  if (IS("ignored")) both(add_unseen, add_unseen, NULL);
}
