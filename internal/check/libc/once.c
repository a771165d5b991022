// Things that run once: pthread_once, and the initialisers of C++'s local statics.
#include "system/cleanup_buffer.h"
#include "wrap.h"

USES_CORE(pthread_once);

static THREAD_LOCAL const Operation *starting;

static void give_up(void *pointer) {
  const Operation *once = pointer;
  Caller caller = {once->Name, once->Site, (uintptr_t)__builtin_dwarf_cfa(), 0};
  APPLY_AT(caller, ON(Finish, Once, once->Address));
}

static void finish(struct _pthread_cleanup_buffer *buffer) { _pthread_cleanup_pop(buffer, true); }

// The attribute serves a return or an exception, and the buffer an exit without unwind tables.
static void initialise(void) {
  const Operation *once = starting;
  struct _pthread_cleanup_buffer buffer __attribute__((cleanup(finish)));
  _pthread_cleanup_push(&buffer, give_up, (void *)once);
  APPLY_AT(same_caller(), ON(Claim, Once, once->Address), IS(model_Stepless));
  ((void (*)(void))once->Arguments[1])();
}

// The core may wait, but only this thread changes its own variable meanwhile.
WRAP(int, pthread_once, (pthread_once_t * once, void (*initialiser)(void)), (once, initialiser),
     (starting = op, core_pthread_once(once, initialise)), (ON(Once, Once, once)))

// The compiler reads the first byte itself, with an acquiring load.
typedef struct {
  bool done;
  uint32_t running;
} Guard;

static bool claim(Guard *guard) {
  while (self && guard->running)
    engine_Engine_AwaitChange(&engine, protocol_Once, (uintptr_t)&guard->running, true,
                              model_Never);
  return !guard->done && (guard->running = true);
}

static int end_claim(Guard *guard, bool done) {
  *guard = (Guard){done, false};
  park_FutexWake(&guard->running, park_All, false);
  return 0;
}

WRAP(int, __cxa_guard_acquire, (Guard * guard), (guard), claim(guard), (ON(Claim, Once, guard)))
WRAP(int, __cxa_guard_abort, (Guard * guard), (guard), end_claim(guard, false),
     (ON(Finish, Once, guard)))
WRAP(int, __cxa_guard_release, (Guard * guard), (guard), end_claim(guard, true),
     (ON(Finish, Once, guard)))
