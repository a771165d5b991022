// Prints every case's result for each pair of numbers on the standard input.
#include "sample.h"
#include <inttypes.h>
#include <stdio.h>

uint32_t sample_double(uint32_t n) { return 2 * n; }

sample_links *sample_freshLinks(void) {
  static sample_links links;
  links = (sample_links){0};
  return &links;
}

int main(void) {
  for (uint32_t a, b; scanf("%" SCNu32 " %" SCNu32, &a, &b) == 2;)
    for (int which = 0; which < sample_Cases; which++)
      printf("%d(%" PRIu32 ", %" PRIu32 ") = %" PRIu64 "\n", which, a, b, sample_Run(which, a, b));
}
