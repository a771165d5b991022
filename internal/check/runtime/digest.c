// Sums up the state of a thread or of the whole program in 128 bits, to tell when it comes again.
//
// Whatever could affect the program's future must go in. Anything more only makes equal states look
// different, which costs time and no truth.
//
// The runtime is compiled to leave alone the registers that a call preserves. So at every step they
// still hold the program's values, and with its stack and the call's arguments they are its state.
#include "runtime.h"

enum { BYTES_PER_STEP = 64, LARGEST_STACK = 1 << 18 };

static uint64_t fold(uint64_t a, uint64_t b) {
  __uint128_t product = (__uint128_t)a * b;
  return (uint64_t)product ^ (uint64_t)(product >> 64);
}

void absorb(Digest *digest, uint64_t word) {
  digest->a = fold(digest->a ^ word ^ 0x2d358dccaa6c78a5, 0x9e3779b97f4a7c15) + digest->b;
  digest->b = fold(digest->b + word + 0x8bb84b93962eacc9, 0xbf58476d1ce4e5b9);
}

void absorb_bytes(Digest *digest, const void *bytes, size_t size) {
  Digest sum = *digest;
  size_t done = 0;
  for (; done + sizeof(uint64_t) <= size; done += sizeof(uint64_t)) {
    uint64_t word;
    __builtin_memcpy(&word, (const char *)bytes + done, sizeof word);
    absorb(&sum, word);
  }
  for (; done < size; done++) absorb(&sum, ((const unsigned char *)bytes)[done]);
  absorb(&sum, size);
  outcome->library_work += size / BYTES_PER_STEP;
  *digest = sum;
}

static void absorb_extent(Digest *digest, const Process *process, uintptr_t start, uintptr_t end) {
  if (start < end) absorb_bytes(digest, view(process, (void *)start), end - start);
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

NOINLINE void note_stop(void) {
  Stop *stop = &self->stop;
  read_registers(stop->registers);
  const uintptr_t *frame = __builtin_frame_address(0);
  frame = (const uintptr_t *)frame[0]; // who asks for the stop makes no difference
  for (stop->route = 0; frame[1] - runtime_extent.start < runtime_extent.end - runtime_extent.start;
       frame = (const uintptr_t *)frame[0])
    stop->route = mix(stop->route + frame[1] - runtime_extent.start);
  stop->stack = (uintptr_t)frame;
  stop->arrival = guided_path;
  stop->point = self->point;
  stop->error_number = errno;
}

static bool in_function(const Thread *thread) {
  return thread->frames_top - thread->stop.stack < LARGEST_STACK;
}

static bool is_ending(const Thread *thread) { return thread->exiting && !thread->caller; }

// Reports whether the thread's digest depends only on its state, and not on how it got there.
bool is_described(const Thread *thread) {
#ifdef KEEPS_REGISTERS
  return thread->described && !thread->ends_process && (in_function(thread) || is_ending(thread));
#else
  return false;
#endif
}

Digest digest_thread(const Thread *thread) {
  const Stop *stop = &thread->stop;
  Digest digest = {stop->route, thread->balance};
  absorb(&digest, thread->caller + ((uint64_t)stop->error_number << 32));
  if (is_described(thread)) {
    absorb(&digest, thread->arguments);
    if (is_ending(thread)) return digest;
  } else {
    absorb_bytes(&digest, &stop->arrival, sizeof stop->arrival);
    absorb(&digest, stop->point);
  }
  absorb_bytes(&digest, stop->registers, sizeof stop->registers);
  absorb_extent(&digest, thread->process, stop->stack, thread->frames_top);
  uintptr_t base = (uintptr_t)fibers[thread->id]->thread_pointer;
  absorb_extent(&digest, thread->process, base + program_locals.start, base + program_locals.end);
  return digest;
}

static void absorb_memory(Digest *digest, const Process *process) {
  Extent extents[MAX_PRIVATE_EXTENTS];
  for (size_t i = 0, count = own_memory(process, extents); i < count; i++)
    absorb_extent(digest, process, extents[i].start, extents[i].end);
}

// Takes in the variables and the heap of the running process, and what it shares.
Digest digest_memory(void) {
  Digest digest = {0};
  bool branched = goposix_check_branched; // the linker puts it among the program's variables
  goposix_check_branched = false;
  absorb_memory(&digest, current_process);
  goposix_check_branched = branched;
  digest_segments(&digest);
  return digest;
}

static void absorb_thread(Digest *digest, const Thread *thread) {
  ThreadState state = sleeps(thread) ? RUNNABLE : thread->state; // it may wake at any time
  absorb(digest, state | thread->started << 2 | thread->joined << 3 | thread->detached << 4 |
                     thread->process->number << 8 | (uint64_t)place_in_queue(thread) << 16);
  if (judges_sections()) digest_contender(digest, thread);
  if (state == FINISHED) {
    absorb(digest, thread->joined ? 0 : (uintptr_t)thread->result + thread->balance);
  } else if (!thread->started) {
    absorb(digest, (uintptr_t)thread->start);
    absorb(digest, (uintptr_t)thread->argument);
  } else if (!thread->rests) {
    Digest own = digest_thread(thread);
    absorb_bytes(digest, &own, sizeof own);
  } else { // others may still use its variables
    absorb_extent(digest, thread->process, thread->stop.stack, thread->frames_top);
  }
}

Digest digest_state(void) {
  hide_stores();
  Digest digest = digest_memory();
  for (uint32_t i = 0; i < outcome->processes; i++) {
    const Process *process = processes[i];
    absorb(&digest, (uint64_t)process->status << 2 | process->ended << 1 | process->reaped);
    if (process != current_process && !process->ended) absorb_memory(&digest, process);
  }
  if (outcome->processes > 1) absorb(&digest, current_process->number);
  for (uint32_t i = 0; i < outcome->threads; i++) absorb_thread(&digest, threads[i]);
  digest_stores(&digest);
  digest_sequences(&digest);
  absorb(&digest, outcome->notes & (NOTE_OVERLAPPED | NOTE_FOREIGN_UNLOCK));
  if (shared_memory->guide.strict && plan->races) digest_races(&digest);
  show_stores();
  return digest;
}
