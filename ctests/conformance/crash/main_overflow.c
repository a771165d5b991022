/* Overflowing main's stack is a plain segmentation fault. */
/* TEST: dies SIGSEGV */
#include "overflow.h"
#include "relay.h"

int main(void) {
  run_relay(NULL);
  stack_floor = (char *)__builtin_frame_address(0) - (1L << 30); /* under "ulimit -s unlimited" */
  overflow(NULL);
  SKIP("a stack limit below 1 GiB");
}
