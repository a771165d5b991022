// The calls that calls.h refuses or ignores. They take no notice of their arguments, so this file
// avoids the headers that declare them.
#include "wrap.h"

#define REFUSED(name, what)                                                                        \
  EXPORT void refuse_##name(void) __asm__(#name);                                                  \
  void refuse_##name(void) {                                                                       \
    enter(take_caller(#name, CALL_SITE, (uintptr_t)__builtin_dwarf_cfa()));                        \
    unsupported(what " (" #name ")");                                                              \
  }

#define IGNORED(name)                                                                              \
  EXPORT void ignore_##name(void) __asm__(#name);                                                  \
  void ignore_##name(void) {}

#define MODELLED(names)
#define HARMLESS(names)
#define UNPROVED(names)
#define PRINTING(names)
#include "calls.h"

// The assembler macros in prelude.h call this, with the stack in any state.
#if defined(__x86_64__)
__attribute__((force_align_arg_pointer))
#endif
EXPORT void
goposix_check_assembly(void) {
  ENTER();
  unsupported("has atomic instructions in inline assembly, which the checker cannot see; "
              "use <stdatomic.h>");
}
