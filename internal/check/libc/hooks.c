// The hooks that the compiler calls before each plain access, around each function, and in each
// basic block.
#include "wrap.h"

// Most of an operation is of no use to an access, and clearing one would cost as much as applying
// it.
static THREAD_LOCAL Operation plain;

static ALWAYS_INLINE void use_memory(uint32_t kind, uint32_t traits, void *address, size_t size) {
  if (!self) return;
  plain.Kind = kind;
  plain.Traits = traits;
  plain.Address = (uintptr_t)address;
  plain.Size = size;
  plain.Site = CALL_SITE;
  plain.Stack = (uintptr_t)__builtin_dwarf_cfa();
  engine_Engine_Apply(&engine, &plain);
}

#define HOOKS(prefix, size, traits)                                                                \
  EXPORT void prefix##read##size(void *address) {                                                  \
    use_memory(model_OpLoad, traits, address, size);                                               \
  }                                                                                                \
  EXPORT void prefix##write##size(void *address) {                                                 \
    use_memory(model_OpStore, traits, address, size);                                              \
  }
HOOKS(__tsan_, 1, 0)
HOOKS(__tsan_, 2, 0)
HOOKS(__tsan_, 4, 0)
HOOKS(__tsan_, 8, 0)
HOOKS(__tsan_, 16, model_Ranged)
HOOKS(__tsan_unaligned_, 2, 0)
HOOKS(__tsan_unaligned_, 4, 0)
HOOKS(__tsan_unaligned_, 8, 0)
HOOKS(__tsan_unaligned_, 16, model_Ranged)

EXPORT void __tsan_read_range(void *address, size_t size) {
  use_memory(model_OpLoad, model_Ranged, address, size);
}

EXPORT void __tsan_write_range(void *address, size_t size) {
  use_memory(model_OpStore, model_Ranged, address, size);
}

EXPORT void __tsan_vptr_read(void **address) {
  use_memory(model_OpLoad, 0, address, sizeof *address);
}

// A destructor stores the table that the object already has, while threads that it has yet to join
// may still be using it.
EXPORT void __tsan_vptr_update(void **address, void *table) {
  if (*address != table) use_memory(model_OpStore, 0, address, sizeof *address);
}

EXPORT void __tsan_init(void) {}

#define POSITION                                                                                   \
  (engine_Position) {                                                                              \
    CALL_SITE, *(uintptr_t *)__builtin_frame_address(0), (uintptr_t)__builtin_dwarf_cfa()          \
  }

EXPORT void __tsan_func_entry(uintptr_t return_address) {
  if (!self) notice_test(CALL_SITE);
  if (self) engine_Engine_BeginFunction(&engine, POSITION, return_address);
}

// The hooks that may come last return zero, for a main that returns nothing.
EXPORT int __tsan_func_exit(void) {
  if (self) engine_Engine_EndFunction(&engine, POSITION);
  return 0;
}

EXPORT int __sanitizer_cov_trace_pc(void) {
  if (self) engine_Engine_BeginBlock(&engine, POSITION);
  return 0;
}
