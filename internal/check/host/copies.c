// Gives each run its own copy of any file that it changes or removes. Thousands of runs then
// neither see each other's files nor harm the user's.
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host.h"

enum { FIRST_COPY_FD = 512, RANDOM_BYTES = 1 << 14 };

HIDES(openat);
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
static bool resolve(int within, const char *path, char resolved[PATH_MAX]) {
  char whole[PATH_MAX + 32];
  if (within != AT_FDCWD && path[0] != '/') {
    snprintf(whole, sizeof whole, "/proc/self/fd/%d/%s", within, path);
    path = whole;
  }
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
  Copy *copy = model_Allocate(sizeof *copy);
  *copy = (Copy){copies, strcpy(model_Allocate(strlen(resolved) + 1), resolved), ""};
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

// Such a path leads to a pipe or to a file in memory, if it is still there once it is resolved.
static bool is_descriptor(const char *resolved) {
  return !strncmp(resolved, "/proc/", 6) && strstr(resolved, "/fd/");
}

static bool is_standard_stream(const char *path) {
  return !strcmp(path, "/dev/stdin") || !strcmp(path, "/dev/stdout") ||
         !strcmp(path, "/dev/stderr");
}

static bool needs_no_copy(const char *path, const char *resolved) {
  return !strcmp(resolved, "/dev/null") || is_descriptor(resolved) ||
         is_standard_stream(resolved) || (under_debugger && is_standard_stream(path));
}

static const char *make_copy(const char *resolved, bool keeps_content) {
  if (!self) unsupported("changes a file");
  Copy *copy = copy_of(resolved, true);
  int fd = create(copy);
  if (keeps_content) fill_from_file(fd, resolved);
  outcome->Notes |= protocol_WroteFile;
  return copy->stand_in;
}

static const char *random_device(const char *path) {
  Copy *copy = copy_of(path, true);
  if (!*copy->stand_in) fill_with_random_bytes(create(copy));
  return copy->stand_in;
}

// Returns the path to open in place of the program's, or null with errno set.
const char *redirect(int folder, const char *path, int flags) {
  bool writes = (flags & O_ACCMODE) != O_RDONLY || (flags & (O_CREAT | O_TRUNC));
  if (!path) return path;
  if (!strcmp(path, "/dev/stdin")) outcome->Notes |= protocol_ReadInput;
  if (self && !writes && (!strcmp(path, "/dev/urandom") || !strcmp(path, "/dev/random")))
    return random_device(path);
  if (!writes && !copies) return path;
  char resolved[PATH_MAX];
  if (!resolve(folder, path, resolved)) return writes ? NULL : path;
  if (needs_no_copy(path, resolved)) return path;
  Copy *copy = copy_of(resolved, false);
  struct stat status;
  bool exists = copy ? *copy->stand_in : LIBC(stat)(resolved, &status) == 0;
  if (exists && (flags & O_CREAT) && (flags & O_EXCL)) return refuse(EEXIST);
  if (!exists && !(flags & O_CREAT)) return copy || writes ? refuse(ENOENT) : path;
  if (copy && exists) return copy->stand_in;
  if (exists) {
    if (!writes || S_ISDIR(status.st_mode)) return path;
    if (!S_ISREG(status.st_mode)) unsupported("writes to a device or a named pipe");
    if (LIBC(access)(resolved, W_OK) != 0) return NULL;
  }
  return make_copy(resolved, exists && !(flags & O_TRUNC));
}

// The same, for a call that changes a file's mode or times, and so need not be allowed to write it.
const char *own_copy(int folder, const char *path) {
  char resolved[PATH_MAX];
  struct stat status;
  if (!resolve(folder, path, resolved)) return NULL;
  const Copy *copy = copy_of(resolved, false);
  if (copy) return *copy->stand_in ? copy->stand_in : refuse(ENOENT);
  if (LIBC(stat)(resolved, &status) != 0) return NULL;
  if (is_descriptor(resolved) && status.st_nlink == 0) return path;
  if (!S_ISREG(status.st_mode)) unsupported("changes the mode or times of a folder or a device");
  return make_copy(resolved, true);
}

int remove_copy(const char *path) {
  char resolved[PATH_MAX];
  if (!resolve(AT_FDCWD, path, resolved)) return -1;
  copy_of(resolved, true)->stand_in[0] = '\0';
  outcome->Notes |= protocol_WroteFile;
  return 0;
}
