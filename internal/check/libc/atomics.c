// The hooks that stand in for atomic operations and fences. One thread runs at a time, so plain
// loads and stores do the work.
#include "wrap.h"

static uint64_t hash_of(__uint128_t value) { return model_Mix(value) + (uint64_t)(value >> 64); }

// Compilers put hints in an order's high bits.
#define ORDER(order) ((order)&0xff)
#define ACCESSOR ((Caller){0, CALL_SITE, (uintptr_t)__builtin_dwarf_cfa(), 0})
#define VARIABLE(kind) KIND(kind), AT(address), .Size = sizeof *address, .Order = ORDER(order)
#define HOOK(bits, name) __tsan_atomic##bits##_##name

// The work leaves the old value in place of the operand.
#define CHANGES(bits, Type, name, kind, expression)                                                \
  static int64_t name##bits(Operation *op) {                                                       \
    Type old = *(Type *)op->Address, operand = *(Type *)op->Rest;                                  \
    *(Type *)op->Address = expression;                                                             \
    return *(Type *)op->Rest = old, 0;                                                             \
  }                                                                                                \
  EXPORT Type HOOK(bits, name)(Type * address, Type operand, int order) {                          \
    APPLY_AT(ACCESSOR, VARIABLE(kind), IS(model_Atomic), .Function = name##bits, .Rest = &operand, \
             .RestHash = hash_of(operand));                                                        \
    return operand;                                                                                \
  }

#define COMPARES(bits, expected, traits)                                                           \
  APPLY_AT(ACCESSOR, VARIABLE(CompareSwap), IS(model_Atomic | model_Incidental | traits),          \
           .FailureOrder = ORDER(failure), .Other = (uintptr_t)(expected), .Rest = &value,         \
           BY(compare##bits, expected),                                                            \
           .RestHash = model_Mix(hash_of(value)) + hash_of(*expected))

#define ATOMICS(bits, Type)                                                                        \
  EXPORT Type HOOK(bits, load)(const Type *address, int order) {                                   \
    APPLY_AT(ACCESSOR, VARIABLE(Load), IS(model_Atomic));                                          \
    return *address;                                                                               \
  }                                                                                                \
  CHANGES(bits, Type, store, Store, operand)                                                       \
  CHANGES(bits, Type, exchange, Update, operand)                                                   \
  CHANGES(bits, Type, fetch_add, Update, old + operand)                                            \
  CHANGES(bits, Type, fetch_sub, Update, old - operand)                                            \
  CHANGES(bits, Type, fetch_and, Update, (old & operand))                                          \
  CHANGES(bits, Type, fetch_or, Update, old | operand)                                             \
  CHANGES(bits, Type, fetch_xor, Update, old ^ operand)                                            \
  CHANGES(bits, Type, fetch_nand, Update, ~(old & operand))                                        \
  static int64_t compare##bits(Operation *op, Type *expected) {                                    \
    Type *address = (Type *)op->Address;                                                           \
    if (*address != *expected) return *expected = *address, false;                                 \
    return *address = *(Type *)op->Rest, true;                                                     \
  }                                                                                                \
  EXPORT int HOOK(bits, compare_exchange_strong)(Type * address, Type * expected, Type value,      \
                                                 int order, int failure) {                         \
    return COMPARES(bits, expected, 0);                                                            \
  }                                                                                                \
  EXPORT int HOOK(bits, compare_exchange_weak)(Type * address, Type * expected, Type value,        \
                                               int order, int failure) {                           \
    return COMPARES(bits, expected, model_Weak);                                                   \
  }                                                                                                \
  EXPORT Type HOOK(bits, compare_exchange_val)(Type * address, Type expected, Type value,          \
                                               int order, int failure) {                           \
    COMPARES(bits, &expected, 0);                                                                  \
    return expected;                                                                               \
  }

ATOMICS(8, uint8_t)
ATOMICS(16, uint16_t)
ATOMICS(32, uint32_t)
ATOMICS(64, uint64_t)
ATOMICS(128, __uint128_t)

EXPORT void __tsan_atomic_thread_fence(int order) {
  APPLY_AT(ACCESSOR, KIND(Fence), .Order = ORDER(order));
}

EXPORT void __tsan_atomic_signal_fence(int order) {}
