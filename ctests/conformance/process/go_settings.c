/* Go's settings in the environment are meant for Go programs, however malformed. */
/* TEST: env GOMEMLIMIT=lots GOMAXPROCS=-3x GOGC=1 GOTRACEBACK=crash */
/* TEST: env GODEBUG=inittrace=1,schedtrace=1,gctrace=1,cgocheck=2,,= */
#include "crowd.h"

int main(void) {
  warm_up();
  CHECK(strcmp(getenv("GOMAXPROCS"), "-3x") == 0 && strcmp(getenv("GOGC"), "1") == 0);
}
