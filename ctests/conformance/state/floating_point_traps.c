/* Unmasked exceptions reach no thread of Go's, and one thread's flags never trap in another. */
/* TEST: flags -lm */
#include "crowd.h"
#include <fenv.h>

static int traps; /* few arm64 processors have any */

static void *divide(void *id) {
  volatile long double wide = (long)id % 2; /* x87 */
  volatile double narrow = (long)id % 2;    /* SSE */
  int strict = (long)id % 2;
  RETURNS(traps, fegetexcept());
  if (!strict) fedisableexcept(FE_ALL_EXCEPT);
  meet();
  for (int round = 0; round < 10; round++) {
    OK(feclearexcept(FE_ALL_EXCEPT));
    if (round % 2)
      CHECK(1 / wide > 0);
    else
      CHECK(1 / narrow > 0);
    pause_us(20);
    RETURNS(strict ? 0 : FE_DIVBYZERO, fetestexcept(FE_ALL_EXCEPT));
    RETURNS(strict ? traps : 0, fegetexcept());
  }
  return NULL;
}

int main(void) {
  feenableexcept(FE_ALL_EXCEPT);
  traps = fegetexcept();
  run_threads(CROWD, divide);
  RETURNS(traps, fegetexcept());
}
