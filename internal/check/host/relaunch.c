// Starts a program again with ../alone in place of this runtime, unless the command has started it.
//
// The loader takes a preloaded library for the one that has its soname. This constructor is the
// first of all, so that no other runs twice. libc's has yet to set environ.
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../alone/preload.h"
#include "host.h"

extern char __libc_start_main[];

static const char *value_in(char **environment, const char *prefix) {
  for (; *environment; environment++)
    if (strncmp(*environment, prefix, strlen(prefix)) == 0) return *environment + strlen(prefix);
  return NULL;
}

static _Noreturn void say_and_exit(int status, const char *program, const char *text) {
  dprintf(STDERR_FILENO, "goposix: %s %s\n", program, text);
  exit_process(status);
}

__attribute__((constructor)) static void relaunch(int count, char **arguments, char **environment) {
  const char *mode = value_in(environment, "GOPOSIX_CHECK=") ?: "";
  if (strcmp(mode, "serve") == 0 || value_in(environment, "GOPOSIX_CHECK_REPLAY=")) return;
  // Another kind of program has loaded a library that was built for a check.
  if (dlsym(RTLD_DEFAULT, "__libc_start_main") != __libc_start_main) return;
  const char *name = count > 0 ? arguments[0] : "the program";
  if (strcmp(mode, "build") == 0) say_and_exit(0, name, "is not run while it is built for grading");
  const char *preloaded = value_in(environment, "LD_PRELOAD=");
  if (preloaded && strncmp(preloaded, PRELOADED_ALONE, strlen(PRELOADED_ALONE)) == 0)
    say_and_exit(127, name, "cannot run by itself: install goposix again");

  char setting[sizeof "LD_PRELOAD=" PRELOADED_ALONE ":" + (preloaded ? strlen(preloaded) : 0)];
  snprintf(setting, sizeof setting, "LD_PRELOAD=" PRELOADED_ALONE "%s%s", preloaded ? ":" : "",
           preloaded ?: "");
  size_t total = 0, kept = 0;
  while (environment[total]) total++;
  char *changed[total + 2];
  for (size_t i = 0; i < total; i++)
    if (strncmp(environment[i], setting, strlen("LD_PRELOAD=")) != 0)
      changed[kept++] = environment[i];
  changed[kept++] = setting;
  changed[kept] = NULL;

  char path[PATH_MAX] = ""; // by its real name, which ps then shows
  if (readlink("/proc/self/exe", path, sizeof path - 1) > 0)
    kernel_call(SYS_execve, (long)path, (long)arguments, (long)changed);
  kernel_call(SYS_execve, (long)"/proc/self/exe", (long)arguments, (long)changed);
  say_and_exit(127, name, "cannot run by itself without /proc");
}
