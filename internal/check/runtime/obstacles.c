// Notes what a program looked for and did not find, which may be why it never starts a thread.
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "runtime.h"

HIDES(getenv);
HIDES(opendir);

static bool before_threads(void) { return self && outcome->threads == 1; }

// Call with errno set.
void note_failed_open(const char *path) {
  if (!before_threads() || !path || errno == EFAULT) return;
  outcome->open_error = errno;
  strncpy(outcome->failed_open, path, sizeof outcome->failed_open - 1);
}

EXPORT DIR *opendir(const char *path) {
  DIR *folder = LIBC(opendir)(path);
  if (!folder) note_failed_open(path);
  return folder;
}

EXPORT char *getenv(const char *name) {
  char *value = LIBC(getenv)(name);
  if (!value && before_threads() && in_program(CALL_SITE))
    strncpy(outcome->unset_variable, name, sizeof outcome->unset_variable - 1);
  return value;
}
