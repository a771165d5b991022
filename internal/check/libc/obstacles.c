// Notes what a program looked for and did not find, which may be why it never starts a thread.
#include <dirent.h>
#include <stdlib.h>

#include "wrap.h"

HIDES(getenv);
HIDES(opendir);

static bool before_threads(void) { return self && outcome->Threads == 1; }

// Call with errno set.
void note_failed_open(const char *path) {
  if (!before_threads() || !path || errno == EFAULT) return;
  outcome->OpenError = errno;
  model_CopyText(outcome->FailedOpen, sizeof outcome->FailedOpen, path);
}

EXPORT DIR *opendir(const char *path) {
  DIR *folder = LIBC(opendir)(path);
  if (!folder) note_failed_open(path);
  return folder;
}

EXPORT char *getenv(const char *name) {
  char *value = LIBC(getenv)(name);
  if (!value && before_threads() && in_program(CALL_SITE))
    model_CopyText(outcome->UnsetVariable, sizeof outcome->UnsetVariable, name);
  return value;
}
