// 0 -- any: no bug found
// 1 --status 0 -- any: exits with status 5
#include "cases.h"

static void *pass(void *argument) { return argument; }

void main(void) {
  join(start(pass, NULL));
  exit(5);
}
