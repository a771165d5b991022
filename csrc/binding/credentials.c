/* libc changes ids in every kernel thread on its list but the caller's, which it knows by the
 * current block. On a task's block that goes wrong, so the router makes the call. */
#include "calls.h"

#include <grp.h>

typedef struct {
  int (*function)(long, long, long);
  long arguments[3];
  int result, error;
} change;

static void apply(void *argument) {
  change *wanted = argument;
  wanted->result =
      wanted->function(wanted->arguments[0], wanted->arguments[1], wanted->arguments[2]);
  wanted->error = errno;
}

static int change_ids(void *function, long a, long b, long c) {
  change wanted = {function, {a, b, c}, 0, 0};
  if (!gpx_has_tasks) gpx_shield_setuid_handler();
  if (is_task(&gpx_record) && is_own_process())
    gpx_call_on_router(apply, &wanted);
  else
    apply(&wanted);
  return wanted.result == 0 ? 0 : gpx_fail(wanted.error);
}

EXPORT int setuid(uid_t id) { return change_ids(LIBC(setuid), id, 0, 0); }
EXPORT int setgid(gid_t id) { return change_ids(LIBC(setgid), id, 0, 0); }
EXPORT int seteuid(uid_t id) { return change_ids(LIBC(seteuid), id, 0, 0); }
EXPORT int setegid(gid_t id) { return change_ids(LIBC(setegid), id, 0, 0); }

EXPORT int setreuid(uid_t real, uid_t effective) {
  return change_ids(LIBC(setreuid), real, effective, 0);
}

EXPORT int setregid(gid_t real, gid_t effective) {
  return change_ids(LIBC(setregid), real, effective, 0);
}

EXPORT int setresuid(uid_t real, uid_t effective, uid_t saved) {
  return change_ids(LIBC(setresuid), real, effective, saved);
}

EXPORT int setresgid(gid_t real, gid_t effective, gid_t saved) {
  return change_ids(LIBC(setresgid), real, effective, saved);
}

EXPORT int setgroups(size_t count, const gid_t *groups) {
  return change_ids(LIBC(setgroups), count, (long)groups, 0);
}
