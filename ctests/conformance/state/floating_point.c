/* The rounding mode and exception flags belong to their thread, and a new thread inherits them. */
/* TEST: flags -frounding-math -lm */
#include "check.h"
#include <fenv.h>

static const int modes[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
static volatile double one = 1, three = 3, zero = 0;

static void *report_mode(void *unused) {
  (void)unused;
  return (void *)(long)fegetround();
}

static void *keep_mode(void *id) {
  int mode = modes[(long)id % LENGTH(modes)], flags = (long)id % 3 ? 0 : FE_DIVBYZERO;
  OK(fesetround(mode));
  OK(feclearexcept(FE_ALL_EXCEPT));
  volatile double third = one / three, quotient = one / (flags ? zero : one);
  volatile long double long_third = (long double)one / three;
  for (int round = 0; round < 50; round++) {
    pause_us(50);
    RETURNS(mode, fegetround());
    RETURNS(flags, fetestexcept(FE_DIVBYZERO));
    CHECK(third == one / three && long_third == (long double)one / three && quotient > 0);
  }
  RETURNS(mode, in_thread(report_mode, NULL));
  return NULL;
}

int main(void) {
  run_threads(8, keep_mode);
  RETURNS(FE_TONEAREST, fegetround());
}
