// The way from a wrapper to the engine.
#include "wrap.h"

#include <string.h>

HIDES(strnlen);

Caller forwarded;

static int64_t pass_through(Operation *op) {
  if (op->Work) count_work(op->Work);
  int64_t result = model_Perform(op);
  if (op->Kind == model_OpInitialise && result == 0) judge_Stamp(op);
  return result;
}

int64_t apply(Caller caller, Operation *op) {
  op->Name = caller.name;
  op->Site = caller.site;
  op->Stack = caller.stack;
  if (op->Edition < caller.edition) op->Edition = caller.edition;
  bool observed = self && (!(op->Traits & model_OwnOnly) || in_program(caller.site));
  int64_t result = observed ? engine_Engine_Apply(&engine, op) : pass_through(op);
  if (op->Kind == model_OpPrint) stop_at_message();
  if (result == model_WasInterrupted && op->Kind >= model_OpReceive && op->Kind <= model_OpPoll)
    return gpx_fail(EINTR);
  return result && op->Traits & model_SetsErrno ? gpx_fail(result) : result;
}

void use_bytes(Operation *op, const volatile void *address, size_t size, bool writes) {
  if (address) engine_Engine_Use(&engine, op, (uintptr_t)address, size, writes);
}

void use_text(Operation *op, const char *text, size_t limit) {
  size_t length = LIBC(strnlen)(text, limit);
  READS(text, length + (length < limit));
}
