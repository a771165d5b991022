// The calls that open, examine or change a file by its name. Each goes to the run's own copy.
#include <fcntl.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>
#include <utime.h>

#include "wrap.h"

enum { OPEN_WORK = 200 };

HIDES(openat);
HIDES(fopen);
HIDES(freopen);
HIDES(truncate);

static void count_call(void) { count_work(OPEN_WORK); }

// Output goes to a file in memory, which a second opening must not empty or overwrite.
static bool is_output(const char *path) {
  return path && (!strcmp(path, "/dev/stdout") || !strcmp(path, "/dev/stderr"));
}

static int open_at(int folder, const char *path, int flags, mode_t mode) {
  if ((flags & O_TMPFILE) == O_TMPFILE) return memfd_create("unnamed", 0);
  const char *actual = redirect(folder, path, flags);
  if (actual != path) flags &= ~(O_EXCL | O_NOFOLLOW);
  if (is_output(path)) flags = (flags & ~O_TRUNC) | O_APPEND;
  int fd = path && !actual ? -1 : LIBC(openat)(folder, actual, flags, mode);
  if (fd < 0) note_failed_open(path);
  return fd;
}

#define MODE_AFTER(flags)                                                                          \
  ({                                                                                               \
    va_list rest;                                                                                  \
    va_start(rest, flags);                                                                         \
    mode_t mode = va_arg(rest, mode_t);                                                            \
    va_end(rest);                                                                                  \
    mode;                                                                                          \
  })

EXPORT int open(const char *path, int flags, ...) {
  ENTER();
  count_call();
  return open_at(AT_FDCWD, path, flags, MODE_AFTER(flags));
}

EXPORT int openat(int folder, const char *path, int flags, ...) {
  ENTER();
  if (folder == AT_FDCWD || path[0] == '/') count_call();
  return open_at(folder, path, flags, MODE_AFTER(flags));
}

EXPORT int creat(const char *path, mode_t mode) {
  return FORWARD(open(path, O_WRONLY | O_CREAT | O_TRUNC, mode));
}

// What _FORTIFY_SOURCE makes of a call without a mode.
EXPORT int __openat_2(int folder, const char *path, int flags) {
  ENTER();
  if (flags & O_CREAT) {
    dprintf(STDERR_FILENO, "open is given O_CREAT and no mode\n");
    abort();
  }
  outcome->LibraryWork += OPEN_WORK;
  return open_at(folder, path, flags, 0);
}

EXPORT int __open_2(const char *path, int flags) {
  return FORWARD(__openat_2(AT_FDCWD, path, flags));
}

static FILE *open_stream(const char *path, const char *mode, FILE *reused) {
  int flags = mode[0] == 'w' ? O_CREAT | O_TRUNC : mode[0] == 'a' ? O_CREAT : 0;
  if (flags || strchr(mode, '+')) flags |= O_RDWR;
  if (strchr(mode, 'x')) flags |= O_EXCL;
  if (path) count_call();
  char same_file[32];
  if (!path && reused && flags) {
    snprintf(same_file, sizeof same_file, "/proc/self/fd/%d", fileno(reused));
    path = fileno(reused) == STDOUT_FILENO ? "/dev/stdout" : same_file;
  }
  const char *actual = redirect(AT_FDCWD, path, flags);
  if (is_output(path) && mode[0] == 'w') mode = "a";
  if (actual != path && (flags & O_EXCL)) mode = strchr(mode, '+') ? "w+" : "w";
  FILE *stream = path && !actual ? NULL
                 : reused        ? LIBC(freopen)(actual, mode, reused)
                                 : LIBC(fopen)(actual, mode);
  if (!stream) note_failed_open(path);
  return stream;
}

EXPORT FILE *fopen(const char *path, const char *mode) {
  ENTER();
  return open_stream(path, mode, NULL);
}

EXPORT FILE *freopen(const char *path, const char *mode, FILE *stream) {
  ENTER();
  note_redirected(fileno(stream));
  return open_stream(path, mode, stream);
}

EXPORT FILE *setmntent(const char *path, const char *mode) { return FORWARD(fopen(path, mode)); }

EXPORT FILE *tmpfile(void) { return fdopen(memfd_create("unnamed", 0), "w+"); }

EXPORT int mkostemps(char *pattern, int suffix, int flags) {
  static unsigned made;
  ENTER();
  size_t length = strlen(pattern);
  if (suffix < 0 || length < 6u + suffix) return gpx_fail(EINVAL);
  char *blank = pattern + length - suffix - 6, name[7];
  if (strncmp(blank, "XXXXXX", 6) != 0) return gpx_fail(EINVAL);
  snprintf(name, sizeof name, "gx%04u", made++ % 10000);
  memcpy(blank, name, 6);
  count_call();
  return open_at(AT_FDCWD, pattern, (flags & ~O_ACCMODE) | O_RDWR | O_CREAT | O_TRUNC, 0600);
}

EXPORT int mkstemp(char *pattern) { return FORWARD(mkostemps(pattern, 0, 0)); }
EXPORT int mkstemps(char *pattern, int suffix) { return FORWARD(mkostemps(pattern, suffix, 0)); }
EXPORT int mkostemp(char *pattern, int flags) { return FORWARD(mkostemps(pattern, 0, flags)); }

// A stand-in is a link to its copy, so it is always followed.
#define EXAMINES(name, parameters, ...)                                                            \
  HIDES(name);                                                                                     \
  EXPORT int name parameters {                                                                     \
    const char *actual = redirect(folder, path, O_RDONLY);                                         \
    if (actual != path) flags &= ~AT_SYMLINK_NOFOLLOW;                                             \
    return actual == path || actual ? LIBC(name)(folder, actual, __VA_ARGS__) : -1;                \
  }
EXAMINES(fstatat, (int folder, const char *path, struct stat *status, int flags), status, flags)
EXAMINES(faccessat, (int folder, const char *path, int mode, int flags), mode, flags)
EXAMINES(statx, (int folder, const char *path, int flags, unsigned mask, struct statx *status),
         flags, mask, status)

EXPORT int stat(const char *path, struct stat *status) {
  count_call();
  return fstatat(AT_FDCWD, path, status, 0);
}

EXPORT int lstat(const char *path, struct stat *status) {
  return fstatat(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW);
}

EXPORT int access(const char *path, int mode) {
  count_call();
  return faccessat(AT_FDCWD, path, mode, 0);
}

EXPORT int unlink(const char *path) { return access(path, F_OK) == 0 ? remove_copy(path) : -1; }
EXPORT int remove(const char *path) { return unlink(path); }

EXPORT int truncate(const char *path, off_t length) {
  ENTER();
  const char *actual = redirect(AT_FDCWD, path, O_WRONLY);
  return actual ? LIBC(truncate)(actual, length) : -1;
}

// Each of these is one of libc's functions, applied to the copy.
#define CHANGES(name, parameters, folder, function, argument)                                      \
  EXPORT int name parameters {                                                                     \
    ENTER();                                                                                       \
    const char *actual = own_copy(folder, path);                                                   \
    return actual ? function(actual, argument) : -1;                                               \
  }
#define CHANGES_OPEN(name, parameters, function, argument)                                         \
  EXPORT int name parameters {                                                                     \
    char path[32];                                                                                 \
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);                                           \
    return fcntl(fd, F_GETFD) < 0 ? -1 : FORWARD(function(path, argument));                        \
  }

HIDES(chmod);
HIDES(utime);
HIDES(utimes);
HIDES(utimensat);

static int set_times(const char *path, const struct timespec times[2]) {
  return LIBC(utimensat)(AT_FDCWD, path, times, 0);
}

static int set_own_times(const char *path, const struct timespec times[2]) {
  return utimensat(AT_FDCWD, path, times, 0);
}

CHANGES(chmod, (const char *path, mode_t mode), AT_FDCWD, LIBC(chmod), mode)
CHANGES(fchmodat, (int folder, const char *path, mode_t mode, int flags), folder, LIBC(chmod), mode)
CHANGES(utime, (const char *path, const struct utimbuf *times), AT_FDCWD, LIBC(utime), times)
CHANGES(utimes, (const char *path, const struct timeval times[2]), AT_FDCWD, LIBC(utimes), times)
CHANGES(utimensat, (int folder, const char *path, const struct timespec times[2], int flags),
        folder, set_times, times)
CHANGES_OPEN(fchmod, (int fd, mode_t mode), chmod, mode)
CHANGES_OPEN(futimes, (int fd, const struct timeval times[2]), utimes, times)
CHANGES_OPEN(futimens, (int fd, const struct timespec times[2]), set_own_times, times)

ALIAS(open64, open);
ALIAS(openat64, openat);
ALIAS(creat64, creat);
ALIAS(fopen64, fopen);
ALIAS(freopen64, freopen);
ALIAS(tmpfile64, tmpfile);
ALIAS(mkstemp64, mkstemp);
ALIAS(mkstemps64, mkstemps);
ALIAS(mkostemp64, mkostemp);
ALIAS(mkostemps64, mkostemps);
ALIAS(stat64, stat);
ALIAS(lstat64, lstat);
ALIAS(fstatat64, fstatat);
ALIAS(truncate64, truncate);
ALIAS(__open, open);
ALIAS(__open64, open);
ALIAS(__open64_2, __open_2);
ALIAS(__openat64_2, __openat_2);
ALIAS(_IO_fopen, fopen);
ALIAS(__setmntent, setmntent);
ALIAS(lchmod, chmod);
ALIAS(lutimes, utimes);
