// Where a unit test begins, and where it fails.
#include <stdio.h>
#include <stdio_ext.h>

#include "host.h"

bool awaits_test;

void notice_test(uintptr_t site) {
  if (!awaits_test) return;
  uint32_t low = 0, high = plan->TestCount;
  while (low < high) {
    uint32_t middle = (low + high) / 2;
    if (site < plan->Tests[middle].Start) {
      high = middle;
    } else if (site >= plan->Tests[middle].End) {
      low = middle + 1;
    } else {
      awaits_test = false;
      begin_with_test();
      return;
    }
  }
}

// A framework reports a failed assertion at once, so the command asks for a run that ends with the
// first byte of that report.
void stop_at_message(void) {
  if (!self || !plan->OutputLimit) return;
  if (traced_output_size() + __fpending(stdout) >= plan->OutputLimit)
    model_Run_Fail(run, protocol_Assertion, protocol_NoObject, 0, "the test fails");
}
