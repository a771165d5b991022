/* The library takes none of the low descriptors: the first open returns 3. */
#include "relay.h"
#include <fcntl.h>

int main(void) {
  RETURNS(3, open("/dev/null", O_RDONLY));
  run_relay(NULL);
  for (int next = 4; next < 20; next++) RETURNS(next, open("/dev/null", O_RDONLY));
}
