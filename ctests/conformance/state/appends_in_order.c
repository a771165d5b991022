/* libc asks for the caller's priority by its kernel id, and orders asynchronous writes by that. */
#include "check.h"
#include <aio.h>
#include <unistd.h>

static __attribute__((noinline)) void soil_stack(int value) {
  volatile int words[400];
  for (int i = 0; i < LENGTH(words); i++) words[i] = value;
}

static void *append(void *unused) {
  static char filler[1 << 17], got[sizeof filler + 5];
  static struct aiocb writes[6];
  int ends[2];
  OK(pipe(ends));
  for (int i = 0; i < LENGTH(writes); i++) {
    writes[i] = (struct aiocb){.aio_fildes = ends[1], .aio_buf = i ? "-12345" + i : filler};
    writes[i].aio_nbytes = i ? 1 : sizeof filler;
    soil_stack(i);
    OK(aio_write(&writes[i]));
  }
  for (size_t done = 0; done < sizeof got;) done += read(ends[0], got + done, sizeof got - done);
  OK(memcmp(got + sizeof filler, "12345", 5));
  return unused;
}

int main(void) { in_thread(append, NULL); }
