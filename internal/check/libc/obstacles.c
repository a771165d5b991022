// Notes what a program looked for and did not find, which may be why it never starts a thread.
#include <dirent.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>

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

// A name that only ends so counts too.
bool program_imports(const char *function) {
  uintptr_t tags[DT_NUM] = {0};
  for (const ElfW(Dyn) *entry = _r_debug.r_map->l_ld; entry->d_tag != DT_NULL; entry++)
    if (entry->d_tag < DT_NUM) tags[entry->d_tag] = entry->d_un.d_val;
  return memmem((void *)tags[DT_STRTAB], tags[DT_STRSZ], function, strlen(function) + 1);
}
