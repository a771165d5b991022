/* setrlimit and its relatives. */
#include "calls.h"

/* Go would abort if it could not grow, so it gets no more threads, and does not start if it has
 * not. Nor could the caller count on a carrier afterwards. */
EXPORT int prlimit(pid_t process, enum __rlimit_resource resource, const struct rlimit *limits,
                   struct rlimit *previous) {
  if (gpx_has_tasks && limits && gpx_limit_hinders_go(resource, limits->rlim_cur) &&
      (process ?: KERNEL(SYS_getpid)) == gpx_process_id) {
    gpx_bind(&gpx_record, snapshot_BoundByCall, "it limits memory or processes");
    gpx_settle_go();
    if (!__atomic_exchange_n(&gpx_is_limited, true, __ATOMIC_RELAXED))
      gpx_announce_obstacle("the program has limited its memory or its processes");
  }
  long result = KERNEL(SYS_prlimit64, process, resource, limits, previous);
  return result < 0 ? gpx_fail(-result) : 0;
}
ALIAS(prlimit64, prlimit);

EXPORT int setrlimit(__rlimit_resource_t resource, const struct rlimit *limits) {
  return prlimit(0, resource, limits, NULL);
}
ALIAS(setrlimit64, setrlimit);
