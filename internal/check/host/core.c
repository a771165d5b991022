// The translation of the Go packages, with what they ask of the host at every step.
#define GO_DEFINITIONS
#include <execinfo.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host.h"

// Libraries' constructors call us before the shared memory is attached. These are large, and a
// reset copies all that is writable, so use_shared_memory takes them away.
static struct {
  protocol_Plan plan;
  protocol_Outcome outcome;
} stand_in;

static Belongings first_belongings;
static Process first_process = {.Host = &first_belongings};

THREAD_LOCAL Thread *self;
protocol_Plan *plan = &stand_in.plan;
protocol_Outcome *outcome = &stand_in.outcome;
engine_Engine engine = {.Run = {.Plan = &stand_in.plan,
                                .Outcome = &stand_in.outcome,
                                .Process = &first_process,
                                .Now = model_StartTime}};

void use_shared_memory(protocol_Shared *shared) {
  run->Shared = shared;
  run->Plan = plan = &shared->Plan;
  run->Outcome = outcome = &shared->Outcome;
  uintptr_t page = getpagesize(), start = ((uintptr_t)&stand_in + page - 1) & -page;
  kernel_call(SYS_mprotect, start, ((uintptr_t)(&stand_in + 1) & -page) - start, PROT_READ);
}

void *model_Memory(uintptr_t address) { return (void *)address; }
bool model_IsFreed(uintptr_t address) { return any_freed && model_BlockAt(address).Freed; }

// Both machines pass any integer or pointer as they do a word, and let a callee ignore some.
static int64_t call_with_arguments(void *function, Operation *op) {
  const uintptr_t *a = op->Arguments;
  return ((int64_t(*)(Operation *, uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t))function)(
      op, a[0], a[1], a[2], a[3], a[4]);
}

int64_t model_Perform(Operation *op) {
  int64_t result = op->Function ? call_with_arguments(op->Function, op) : 0;
  return result && op->Traits & model_SetsErrno ? errno : result;
}

void model_ListBytes(Operation *op) { call_with_arguments(op->Bytes, op); }

// Set by the assembler macros in prelude.h.
EXPORT bool goposix_check_fenced, goposix_check_stores_fenced;
EXPORT bool goposix_check_branched, goposix_check_timed;

uint32_t model_TakeFence(void) {
  uint32_t order = goposix_check_fenced          ? model_Sequential
                   : goposix_check_stores_fenced ? model_Release
                                                 : model_Relaxed;
  goposix_check_fenced = goposix_check_stores_fenced = false;
  return order;
}

bool model_TakeBranch(void) {
  bool branched = goposix_check_branched;
  goposix_check_branched = false;
  return branched;
}

uint32_t model_TakeUnfollowed(void) {
  if (LIKELY(!(unfollowed_call | unfollowed_print | goposix_check_timed))) return 0;
  uint32_t made = (unfollowed_call ? model_UnfollowedCall : 0) |
                  (unfollowed_print ? model_UnfollowedPrint : 0) |
                  (goposix_check_timed ? model_UnfollowedClock : 0);
  last_unfollowed = name_of_stub(unfollowed_call ?: unfollowed_print);
  unfollowed_call = unfollowed_print = goposix_check_timed = 0;
  return made;
}

void model_CopyText(uint8_t *to, uintptr_t room, const char *text) {
  *stpncpy((char *)to, text, room - 1) = '\0';
}

uint64_t model_HashText(const char *text) {
  uint64_t hash = 0;
  while (*text) hash = model_Mix(hash + *text++);
  return hash;
}

protocol_Calls model_Unwind(void) {
  enum { LIBRARY_FRAMES = 24 };
  void *addresses[protocol_EventFrames + LIBRARY_FRAMES];
  Thread *thread = self;
  self = NULL; // the unwinder calls pthread_once
  int depth = backtrace(addresses, sizeof addresses / sizeof *addresses);
  self = thread;
  protocol_Calls calls = {0};
  for (int i = 0, kept = 0; i < depth && kept < protocol_EventFrames; i++)
    if (in_program((uintptr_t)addresses[i])) calls.Frames[kept++] = (uintptr_t)addresses[i];
  return calls;
}
