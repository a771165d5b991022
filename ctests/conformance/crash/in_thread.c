/* A thread's crash ends the program with the usual signal. */
/* TEST: dies SIGSEGV SIGBUS SIGABRT SIGPIPE */
#include "relay.h"
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

static void *crash(void *number) {
  int channel[2];
  volatile char *volatile target = NULL;
  run_relay(NULL);
  switch ((long)number) {
  case SIGABRT:
    abort();
  case SIGPIPE:
    OK(pipe(channel));
    OK(close(channel[0]));
    return (void *)write(channel[1], "x", 1);
  case SIGBUS:
    target = mmap(NULL, 4096, PROT_WRITE, MAP_SHARED, fileno(tmpfile()), 0);
  }
  *target = 1;
  return NULL;
}

int main(int argc, char **argv) { in_thread(crash, (void *)atol(argv[argc - 1])); }
