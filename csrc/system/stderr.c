/* If a program closes standard error, its next file gets descriptor 2, and we must not write there.
 */
#include "kernel.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

bool gpx_stderr_is_redirected;

/* The first call, at load, notes which file it is. */
bool gpx_has_stderr(void) {
  static struct stat first;
  static bool is_noted;
  struct stat now = {0};
  bool is_open = KERNEL(SYS_fstat, 2, &now) == 0;
  if (!is_noted) first = now, is_noted = true;
  bool is_same = now.st_dev == first.st_dev && now.st_ino == first.st_ino;
  return is_open && (is_same || gpx_stderr_is_redirected);
}

void gpx_say(const char *format, ...) {
  char line[512] = "goposix: ";
  size_t length = sizeof "goposix: " - 1;
  va_list arguments;
  va_start(arguments, format);
  length += vsnprintf(line + length, sizeof line - length, format, arguments);
  va_end(arguments);
  if (length >= sizeof line) length = sizeof line - 1;
  line[length] = '\n';
  if (gpx_has_stderr()) KERNEL(SYS_write, 2, line, length + 1);
}
