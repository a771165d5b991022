/* A C89 program that uses goposix.h, included first, for builds in strict dialects. */
#include <goposix.h>

static int always(void *argument) { return !argument; }

int main(void) {
  static goposix_region_t region;
  return goposix_region_timedenter(&region, always, NULL, NULL) || goposix_region_exit(&region);
}
