#include "system/cleanup_buffer.h"
#include "system/host.h"

#include <unwind.h>

/* An initialiser that does not return leaves the control unused. */
typedef struct {
  gpx_once_claim claim;
  struct _pthread_cleanup_buffer cleanup;
} attempt;

static void finish(gpx_once_claim *claim, bool returned) {
  *gpx_once_claims() = claim->outer;
  if (OBSERVED) gpx_observe_wake(claim->once);
  prim_Once_Finish(claim->once, returned);
}

static void abandon(void *claim) { finish(claim, false); }

/* The unwinder calls this when it leaves run_initialiser; libc knows nothing of exceptions. A
 * cleanup attribute would do the same, but would make every program load libgcc_s. */
__attribute__((used, visibility("hidden"))) _Unwind_Reason_Code
gpx_once_personality(int version, _Unwind_Action actions) {
  (void)version;
  if ((actions & _UA_CLEANUP_PHASE) && !(actions & _UA_FORCE_UNWIND))
    _pthread_cleanup_pop(&((attempt *)*gpx_once_claims())->cleanup, true);
  return _URC_CONTINUE_UNWIND;
}

static NOINLINE void run_initialiser(void (*initialiser)(void)) {
  __asm__ volatile(".cfi_personality 0x1b, gpx_once_personality"); /* relative, 32 bits */
  initialiser();
  __asm__ volatile(""); /* a tail call would remove this frame */
}

static NOINLINE void run_or_wait(prim_Once *once, void (*initialiser)(void)) {
  while (!prim_Once_Done(once)) {
    if (prim_Once_Claim(once, gpx_fork_generation)) {
      attempt mine = {.claim = {once, *gpx_once_claims()}};
      _pthread_cleanup_push(&mine.cleanup, abandon, &mine.claim);
      *gpx_once_claims() = &mine.claim;
      run_initialiser(initialiser);
      _pthread_cleanup_pop(&mine.cleanup, false);
      finish(&mine.claim, true);
      return;
    }
    request_Request request;
    gpx_prepare(&request, request_OnceWait, once, FOREVER);
    gpx_block(&request, false);
  }
}

EXPORT int pthread_once(pthread_once_t *once, void (*initialiser)(void)) {
  if (!prim_Once_Done((prim_Once *)once))
    OBSERVE_CALL(), run_or_wait((prim_Once *)once, initialiser);
  return 0;
}
