// Gives each run its own copy of any file that it writes or removes. Thousands of runs then neither
// see each other's files nor harm the user's.
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"

enum { FIRST_COPY_FD = 512, RANDOM_BYTES = 1 << 14, OPEN_WORK = 200 };

HIDES(openat);
HIDES(fopen);
HIDES(freopen);
HIDES(stat);
HIDES(access);

void arc4random_buf(void *, size_t);

typedef struct Copy {
  struct Copy *next;
  char *path;
  char stand_in[32]; // empty once the file is removed
} Copy;

static Copy *copies;

// Writes the path with its folder resolved, so that two spellings find one copy.
static bool resolve(const char *path, char resolved[PATH_MAX]) {
  if (realpath(path, resolved)) return true;
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  char folder[PATH_MAX];
  snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
  if (!*name || !realpath(folder, resolved) || strlen(resolved) + strlen(name) + 2 > PATH_MAX)
    return false;
  strcat(strcat(resolved, "/"), name);
  return true;
}

static Copy *copy_of(const char *resolved, bool add) {
  for (Copy *copy = copies; copy; copy = copy->next)
    if (!strcmp(copy->path, resolved)) return copy;
  if (!add) return NULL;
  Copy *copy = allocate_private(sizeof *copy);
  *copy = (Copy){copies, strcpy(allocate_private(strlen(resolved) + 1), resolved), ""};
  return copies = copy;
}

// Returns a descriptor out of the way of those that the program expects to get.
static int create(Copy *copy) {
  int low = memfd_create("copy", 0), fd = fcntl(low, F_DUPFD, FIRST_COPY_FD);
  if (fd < 0) unsupported("writes more files than can be kept apart for each run");
  close(low);
  snprintf(copy->stand_in, sizeof copy->stand_in, "/proc/self/fd/%d", fd);
  return fd;
}

static void fill_from_file(int fd, const char *path) {
  int original = LIBC(openat)(AT_FDCWD, path, O_RDONLY);
  for (ssize_t sent; (sent = sendfile(fd, original, NULL, 1 << 24)) > 0;) count_work(sent / 64);
  close(original);
}

static void fill_with_random_bytes(int fd) {
  unsigned char bytes[RANDOM_BYTES];
  arc4random_buf(bytes, sizeof bytes);
  kernel_call(SYS_write, fd, (long)bytes, sizeof bytes);
}

static const char *refuse(int error) {
  errno = error;
  return NULL;
}

// Returns the path to open in place of the program's, or null with errno set.
static const char *redirect(const char *path, int flags) {
  bool writes = (flags & O_ACCMODE) != O_RDONLY || (flags & (O_CREAT | O_TRUNC));
  if (!self || !path) return path;
  count_work(OPEN_WORK);
  if (!strcmp(path, "/dev/stdin")) outcome->notes |= NOTE_READ_INPUT;
  bool random = !writes && (!strcmp(path, "/dev/urandom") || !strcmp(path, "/dev/random"));
  char resolved[PATH_MAX];
  if (!random && (!strncmp(path, "/dev/std", 8) || !strcmp(path, "/dev/null"))) return path;
  if ((!writes && !random && !copies) || !resolve(path, resolved)) return path;
  Copy *copy = copy_of(resolved, false);
  struct stat status;
  bool exists = copy ? *copy->stand_in : LIBC(stat)(resolved, &status) == 0;
  if (exists && (flags & O_CREAT) && (flags & O_EXCL)) return refuse(EEXIST);
  if (!exists && !(flags & O_CREAT)) return refuse(ENOENT);
  if (copy && exists) return copy->stand_in;
  if (!copy && exists && !random) {
    if (!writes || S_ISDIR(status.st_mode)) return path;
    if (!S_ISREG(status.st_mode)) unsupported("writes to a device or a named pipe");
    if (LIBC(access)(resolved, W_OK) != 0) return NULL;
  }

  copy = copy_of(resolved, true);
  int fd = create(copy);
  if (random)
    fill_with_random_bytes(fd);
  else if (exists && !(flags & O_TRUNC))
    fill_from_file(fd, resolved);
  if (writes) outcome->notes |= NOTE_WROTE_FILE;
  return copy->stand_in;
}

// Output goes to a file in memory, which a second opening must not empty or overwrite.
static bool is_output(const char *path) {
  return path && (!strcmp(path, "/dev/stdout") || !strcmp(path, "/dev/stderr"));
}

static int open_at(int folder, const char *path, int flags, mode_t mode) {
  if (folder != AT_FDCWD && path[0] != '/') {
    if (self && (flags & (O_ACCMODE | O_CREAT | O_TRUNC)))
      unsupported("writes a file relative to an open folder (openat)");
    return LIBC(openat)(folder, path, flags, mode);
  }
  const char *actual = redirect(path, flags);
  if (actual != path) flags &= ~(O_EXCL | O_NOFOLLOW);
  if (is_output(path)) flags = (flags & ~O_TRUNC) | O_APPEND;
  int fd = actual ? LIBC(openat)(AT_FDCWD, actual, flags, mode) : -1;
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
  return open_at(AT_FDCWD, path, flags, MODE_AFTER(flags));
}

EXPORT int openat(int folder, const char *path, int flags, ...) {
  ENTER();
  return open_at(folder, path, flags, MODE_AFTER(flags));
}

EXPORT int creat(const char *path, mode_t mode) {
  ENTER();
  return open_at(AT_FDCWD, path, O_WRONLY | O_CREAT | O_TRUNC, mode);
}

static FILE *open_stream(const char *path, const char *mode, FILE *reused) {
  int flags = mode[0] == 'w' ? O_CREAT | O_TRUNC : mode[0] == 'a' ? O_CREAT : 0;
  if (flags || strchr(mode, '+')) flags |= O_RDWR;
  if (strchr(mode, 'x')) flags |= O_EXCL;
  const char *actual = redirect(path, flags);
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
  return open_stream(path, mode, stream);
}

EXPORT int mkstemp(char *pattern) {
  static unsigned made;
  size_t length = strlen(pattern);
  if (length < 6 || strcmp(pattern + length - 6, "XXXXXX") != 0) return gpx_fail(EINVAL);
  ENTER();
  snprintf(pattern + length - 6, 7, "gx%04u", made++ % 10000);
  return open_at(AT_FDCWD, pattern, O_RDWR | O_CREAT | O_TRUNC, 0600);
}

EXPORT int stat(const char *path, struct stat *status) {
  const char *actual = redirect(path, O_RDONLY);
  return actual ? LIBC(stat)(actual, status) : -1;
}

EXPORT int access(const char *path, int mode) {
  const char *actual = redirect(path, O_RDONLY);
  return actual ? LIBC(access)(actual, mode) : -1;
}

EXPORT int unlink(const char *path) {
  char resolved[PATH_MAX];
  if (access(path, F_OK) != 0 || !resolve(path, resolved)) return -1;
  copy_of(resolved, true)->stand_in[0] = '\0';
  outcome->notes |= NOTE_WROTE_FILE;
  return 0;
}

EXPORT int remove(const char *path) { return unlink(path); }

#define LARGE_FILE_NAME(name)                                                                      \
  __asm__(".globl " #name "64\n.type " #name "64, %function\n.set " #name "64, " #name)
LARGE_FILE_NAME(open);
LARGE_FILE_NAME(openat);
LARGE_FILE_NAME(creat);
LARGE_FILE_NAME(fopen);
LARGE_FILE_NAME(freopen);
LARGE_FILE_NAME(mkstemp);
LARGE_FILE_NAME(stat);
