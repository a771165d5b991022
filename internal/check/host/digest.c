// Digests of memory and of stopped threads, to tell when a state comes again.
//
// The runtime is compiled to leave alone the registers that a call preserves. So at every step they
// still hold the program's values, and with its stack and the call's arguments they are its state.
#include "host.h"

enum { BYTES_PER_STEP = 64, LARGEST_STACK = 1 << 18, MOST_OMITTED = 128 };

static uint64_t fold(uint64_t a, uint64_t b) {
  __uint128_t product = (__uint128_t)a * b;
  return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static void absorb(Digest *digest, uint64_t word) {
  digest->A = fold(digest->A ^ word ^ 0x2d358dccaa6c78a5, 0x9e3779b97f4a7c15) + digest->B;
  digest->B = fold(digest->B + word + 0x8bb84b93962eacc9, 0xbf58476d1ce4e5b9);
}

static void absorb_bytes(Digest *digest, const void *bytes, size_t size) {
  Digest sum = *digest;
  size_t done = 0;
  for (; done + sizeof(uint64_t) <= size; done += sizeof(uint64_t)) {
    uint64_t word;
    __builtin_memcpy(&word, (const char *)bytes + done, sizeof word);
    absorb(&sum, word);
  }
  for (; done < size; done++) absorb(&sum, ((const unsigned char *)bytes)[done]);
  absorb(&sum, size);
  outcome->LibraryWork += size / BYTES_PER_STEP;
  *digest = sum;
}

Digest model_DigestOfBytes(void *bytes, uintptr_t size) {
  Digest digest = {0};
  absorb_bytes(&digest, bytes, size);
  return digest;
}

static void absorb_extent(Digest *digest, Process *process, uintptr_t start, uintptr_t end) {
  if (start < end) absorb_bytes(digest, model_View(process, start), end - start);
}

static ALWAYS_INLINE void read_registers(uint64_t *to) {
#if defined(__x86_64__)
  __asm__ volatile("mov %%rbx, (%0); mov %%r12, 8(%0); mov %%r13, 16(%0); mov %%r14, 24(%0);"
                   "mov %%r15, 32(%0)"
                   :
                   : "r"(to)
                   : "memory");
#elif defined(__aarch64__)
  __asm__ volatile("stp x19, x20, [%0]; stp x21, x22, [%0, 16]; stp x23, x24, [%0, 32];"
                   "stp x25, x26, [%0, 48]; stp x27, x28, [%0, 64]; stp d8, d9, [%0, 80];"
                   "stp d10, d11, [%0, 96]; stp d12, d13, [%0, 112]; stp d14, d15, [%0, 128]"
                   :
                   : "r"(to)
                   : "memory");
#endif
}

NOINLINE void model_NoteStop(void) {
  Stop *stop = &fibers[self->ID]->stop;
  read_registers(stop->registers);
  const uintptr_t *frame = __builtin_frame_address(0);
  frame = (const uintptr_t *)frame[0]; // who asks for the stop makes no difference
  for (stop->route = 0; frame[1] - runtime_extent.Start < runtime_extent.End - runtime_extent.Start;
       frame = (const uintptr_t *)frame[0])
    stop->route = model_Mix(stop->route + frame[1] - runtime_extent.Start);
  stop->stack = (uintptr_t)frame;
  stop->arrival = run->Footprint.Path;
  stop->point = self->Point;
  stop->error_number = errno;
}

#ifndef KEEPS_REGISTERS
#define KEEPS_REGISTERS false
#endif

static const Stop *stop_of(const Thread *thread) { return &fibers[thread->ID]->stop; }
static bool is_ending(const Thread *thread) { return thread->Life.Exiting && !thread->Call.Site; }

uint64_t model_RouteOf(Thread *thread) { return stop_of(thread)->route; }

bool model_IsDescribed(Thread *thread) {
  bool in_function = thread->Stack.Top - stop_of(thread)->stack < LARGEST_STACK;
  return KEEPS_REGISTERS && thread->Call.Described && !thread->Life.EndsProcess &&
         (in_function || is_ending(thread));
}

Digest model_DigestOfStack(Thread *thread) {
  Digest digest = {0};
  absorb_extent(&digest, thread->Process, stop_of(thread)->stack, thread->Stack.Top);
  return digest;
}

static const protocol_CallFacts *call_before(uintptr_t address) {
  const protocol_Guide *guide = &run->Shared->Guide;
  uint32_t low = 0;
  for (uint32_t high = guide->CallCount; low < high;) {
    uint32_t middle = (low + high) / 2;
    if (guide->Calls[middle].Return < address)
      low = middle + 1;
    else
      high = middle;
  }
  return low < guide->CallCount && guide->Calls[low].Return == address ? &guide->Calls[low] : NULL;
}

bool model_OnlyPaces(uintptr_t site) {
  const protocol_CallFacts *call = call_before(site);
  return call && call->OnlyPaces;
}

// What a state leaves out of a thread.
typedef struct {
  uint32_t registers, count;
  uint32_t *variables[MOST_OMITTED], values[MOST_OMITTED];
} Omitted;

static void omit_words(Omitted *omitted, const Thread *thread, uintptr_t frame, uint64_t words) {
  for (; words && omitted->count < MOST_OMITTED; words &= words - 1) {
    uintptr_t address = frame - sizeof(uint32_t) * (__builtin_ctzll(words) + 1);
    uint32_t *variable = omitted->variables[omitted->count] = model_View(thread->Process, address);
    omitted->values[omitted->count++] = *variable;
    *variable = 0;
  }
}

// A register belongs to the innermost function that uses it.
static void omit_dead(Omitted *omitted, const Thread *thread) {
  uint32_t undecided = UINT32_MAX;
  for (uintptr_t address = stop_of(thread)->stack;;) {
    const uintptr_t *frame = model_View(thread->Process, address);
    const protocol_CallFacts *call = call_before(frame[1]);
    if (!call) return;
    omitted->registers |= undecided & call->Dead;
    undecided &= call->Unused;
    if (!call->HasFrame || frame[0] <= address || frame[0] >= thread->Stack.Top) return;
    address = frame[0];
    omit_words(omitted, thread, address,
               call->DeadWords | (run->Shared->Guide.WithDraws ? 0 : call->DrawnWords));
  }
}

Digest model_DigestOfThread(Thread *thread, bool only_live) {
  const Stop *stop = stop_of(thread);
  Digest digest = {stop->route, thread->Holdings.Balance};
  absorb(&digest, thread->Call.Site + ((uint64_t)stop->error_number << 32));
  if (model_IsDescribed(thread)) {
    absorb(&digest, thread->Call.Arguments);
    if (is_ending(thread)) return digest;
  } else {
    absorb_bytes(&digest, &stop->arrival, sizeof stop->arrival);
    absorb(&digest, stop->point);
  }
  Omitted omitted;
  omitted.registers = omitted.count = 0;
  if (only_live) omit_dead(&omitted, thread);
  for (uint32_t i = 0; i < KEPT_REGISTERS; i++)
    absorb(&digest, omitted.registers >> i & 1 ? 0 : stop->registers[i]);
  absorb_extent(&digest, thread->Process, stop->stack, thread->Stack.Top);
  while (omitted.count--) *omitted.variables[omitted.count] = omitted.values[omitted.count];
  uintptr_t base = (uintptr_t)fibers[thread->ID]->thread_pointer;
  absorb_extent(&digest, thread->Process, base + program_locals.Start, base + program_locals.End);
  return digest;
}

// The linker may put this flag among the program's variables.
extern EXPORT bool goposix_check_branched;

Digest model_DigestOfMemory(Process *process) {
  Digest digest = {0};
  Extent extents[MAX_PRIVATE_EXTENTS];
  bool *flag = model_View(process, (uintptr_t)&goposix_check_branched), branched = *flag;
  *flag = false;
  for (size_t i = 0, count = own_memory(process, extents); i < count; i++)
    absorb_extent(&digest, process, extents[i].Start, extents[i].End);
  *flag = branched;
  return digest;
}
