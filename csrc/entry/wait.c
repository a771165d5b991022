/* libc waits for children. These only bind the caller if need be, and let the watcher know. */
#include "entry.h"

/* Returns whether the wait is shown to the watcher, and so must be ended. */
static bool begin(gpx_libc_wait *wait, pid_t child, int options) {
  gpx_before_call(gpx_binding_call_numbered(SYS_wait4), &(long){child});
  if (options & WNOHANG) return false;
  if (gpx_run_mark && watch_thisProcess().Root > 1 && gpx_may_start_watcher())
    gpx_self(), gpx_start_watcher();
  if (!RELAXED(gpx_watcher_started)) return false;
  gpx_begin_libc_wait(wait, watch_AwaitChild, NULL, FOREVER);
  wait->request.Value = child > 0 ? child : 0;
  return true;
}

static pid_t wait_for_child(pid_t child, int *status, int options, struct rusage *usage) {
  gpx_libc_wait wait;
  bool shown = begin(&wait, child, options);
  pid_t result = LIBC(wait4)(child, status, options, usage);
  if (shown) gpx_wait_if_held(), gpx_end_libc_wait(&wait);
  return result;
}

EXPORT pid_t wait(int *status) {
  OBSERVE_CALL();
  return wait_for_child(-1, status, 0, NULL);
}

EXPORT pid_t waitpid(pid_t child, int *status, int options) {
  OBSERVE_CALL();
  return wait_for_child(child, status, options, NULL);
}

EXPORT pid_t wait3(int *status, int options, struct rusage *usage) {
  OBSERVE_CALL();
  return wait_for_child(-1, status, options, usage);
}

EXPORT pid_t wait4(pid_t child, int *status, int options, struct rusage *usage) {
  OBSERVE_CALL();
  return wait_for_child(child, status, options, usage);
}

EXPORT int waitid(idtype_t type, id_t id, siginfo_t *info, int options) {
  OBSERVE_CALL();
  gpx_libc_wait wait;
  bool shown = begin(&wait, type == P_PID ? id : 0, options);
  int result = LIBC(waitid)(type, id, info, options);
  if (shown) gpx_wait_if_held(), gpx_end_libc_wait(&wait);
  return result;
}
