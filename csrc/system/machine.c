#include "machine.h"

#include <sys/auxv.h>

bool gpx_can_write_thread_pointer;

void gpx_inspect_machine(void) {
  const unsigned long fsgsbase = 2;
  gpx_can_write_thread_pointer = getauxval(AT_HWCAP2) & fsgsbase;
}

bool gpx_has_shadow_stack(void) {
  unsigned long features = 0;
#if defined(__x86_64__)
  const int shadow_stack_status = 0x5005;
  KERNEL(SYS_arch_prctl, shadow_stack_status, &features);
#else
  const int shadow_stack_status = 74;
  KERNEL(SYS_prctl, shadow_stack_status, &features);
#endif
  return features & 1;
}
