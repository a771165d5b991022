/* A program may empty its environment before its first thread, in any of the usual ways. */
#include "child.h"
#include "relay.h"

static void *cut_and_relay(void *kept) {
  environ[(long)kept] = NULL;
  return run_relay(NULL);
}

static void *unset_and_relay(void *unused) {
  OK(unsetenv("PATH"));
  return run_relay(unused);
}

static void *clear_and_relay(void *unused) {
  OK(clearenv());
  return run_relay(unused);
}

int main(void) {
  for (long kept = 0; kept < 2; kept++) OK(in_child(cut_and_relay, (void *)kept));
  OK(in_child(unset_and_relay, NULL));
  OK(in_child(clear_and_relay, NULL));
}
