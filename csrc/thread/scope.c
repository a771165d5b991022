/* The choice between goroutines and kernel threads. docs/compatibility.md has the rules. */
#include "system/libc_block.h"
#include "thread.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/single_threaded.h>

bool gpx_system_scope, gpx_scope_is_forced, gpx_debugging, gpx_has_tasks;

static const char *setting(const char *name) {
  const char *value = secure_getenv(name);
  return value && *value ? value : NULL;
}

static void announce(const char *reason) {
  gpx_say("%s scope: %s", gpx_system_scope ? "system" : "process", reason);
}

/* Returns why tasks cannot work here at all, or NULL. */
static const char *find_impossibility(char *text, size_t size) {
  if (!__libc_single_threaded) return "libc has started threads without us";
  if (gpx_has_shadow_stack()) return "the process has a shadow stack";
  const char *unknown = gpx_check_libc();
  if (unknown) snprintf(text, size, "this glibc differs from those that we know, in %s", unknown);
  return unknown ? text : NULL;
}

void gpx_choose_scope(void) {
  char found[256] = "nothing in the program needs kernel threads";
  const char *reason = found, *asked = setting("GOPOSIX_SCOPE"), *debug = setting("GOPOSIX_DEBUG");
  gpx_debugging = debug && strcmp(debug, "0") != 0;
  if (asked && strcmp(asked, "system") == 0) {
    gpx_system_scope = true;
    reason = "GOPOSIX_SCOPE=system";
  } else if (asked && strcmp(asked, "process") == 0) {
    gpx_needs_system_scope(0, found, sizeof found); /* for what else it learns */
    gpx_scope_is_forced = true;
    reason = "GOPOSIX_SCOPE=process";
  } else {
    if (asked) gpx_say("ignoring GOPOSIX_SCOPE=%s: it must be process or system", asked);
    gpx_system_scope |= gpx_needs_system_scope(0, found, sizeof found);
  }
  const char *impossible = gpx_system_scope ? NULL : find_impossibility(found, sizeof found);
  if (impossible) gpx_leave_process_scope(impossible);
  if (!impossible && gpx_debugging) announce(reason);
}

void gpx_leave_process_scope(const char *reason) {
  gpx_system_scope = true;
  if (gpx_debugging)
    announce(reason);
  else
    gpx_announce_obstacle(reason);
}

/* Each process of a "goposix run" would say the same, so only the first does. */
static bool goroutines_are_expected(void) {
  const char *run = setting("GOPOSIX_RUN");
  return gpx_scope_is_forced || (run && atoi(run) == (int)gpx_process_id);
}

void gpx_announce_obstacle(const char *reason) {
  if (gpx_debugging || goroutines_are_expected())
    gpx_say("new threads stay on kernel threads, and cannot be goroutines: %s", reason);
}
