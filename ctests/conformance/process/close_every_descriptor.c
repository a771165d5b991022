/* Threads, timers included, go on working after the program closes or replaces every descriptor. */
#include "relay.h"
#include <fcntl.h>
#include <unistd.h>

static void *nap(void *unused) {
  for (int i = 0; i < 10; i++) pause_us(2000);
  return unused;
}

static void close_one_by_one(void) {
  for (long file = sysconf(_SC_OPEN_MAX) < 65536 ? sysconf(_SC_OPEN_MAX) : 65536; file > 2; file--)
    close(file);
}

static void close_at_once(void) { closefrom(3); }

static void replace(void) {
  int null = open("/dev/null", O_RDWR);
  for (int file = 3; file < 256; file++) dup2(null, file);
}

int main(void) {
  void (*ways[])(void) = {close_one_by_one, close_at_once, replace};
  for (int i = 0; i < LENGTH(ways); i++) {
    pthread_t *nappers = start_threads(4, nap);
    run_relay(NULL);
    ways[i]();
    run_relay(NULL);
    join_threads(4, nappers);
    run_threads(4, nap);
  }
}
