/* Named semaphores, in glibc's files. internal/sync/semfile is the same for Go. */
#include "notes.h"
#include "thread/thread.h"

#include <fcntl.h>
#include <limits.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

#define FOLDER "/dev/shm/"
#define PREFIX "sem."
#define PATH_SIZE (sizeof FOLDER + NAME_MAX)
#define OPEN_FLAGS (O_RDWR | O_NOFOLLOW | O_CLOEXEC | O_NOCTTY)

/* A file that this process has open, so that opening it again gives the same pointer. */
typedef struct mapping {
  dev_t device;
  ino_t inode;
  sem_t *semaphore;
  size_t opens;
  struct mapping *next;
} mapping;

/* The list changes by one store at a time, so it is whole in a forked child. */
static mapping *mappings;
static park_Lock lock;

void gpx_reset_named_semaphores(void) { lock = (park_Lock){0}; }

static int make_path(char *path, const char *name) {
  name += strspn(name, "/");
  if (!*name || strchr(name, '/')) return EINVAL;
  return snprintf(path, PATH_SIZE, FOLDER PREFIX "%s", name) < (int)PATH_SIZE ? 0 : ENAMETOOLONG;
}

/* These return a descriptor, or a negated error. */

static long open_draft(char *draft, mode_t mode) {
  static uint32_t drafts;
  long file;
  do {
    snprintf(draft, PATH_SIZE, FOLDER "goposix.%ld.%u", KERNEL(SYS_getpid),
             __atomic_add_fetch(&drafts, 1, __ATOMIC_RELAXED));
    file = KERNEL(SYS_openat, AT_FDCWD, draft, OPEN_FLAGS | O_CREAT | O_EXCL, mode);
  } while (file == -EEXIST);
  return file;
}

/* The file is linked to its name only when complete, so nobody sees it half made. */
static long create(const char *path, mode_t mode, unsigned value) {
  sem_t content = {0};
  if (prim_Semaphore_Init((prim_Semaphore *)&content, value, true) != 0) return -EINVAL;
  prim_Note_InitSemaphore(gpx_last_taken(&content), value);
  char draft[PATH_SIZE];
  long file = open_draft(draft, mode);
  if (file < 0) return file;
  long result = KERNEL(SYS_write, file, &content, sizeof content);
  if (result == sizeof content)
    result = KERNEL(SYS_linkat, AT_FDCWD, draft, AT_FDCWD, path, 0);
  else if (result >= 0)
    result = -ENOSPC;
  KERNEL(SYS_unlinkat, AT_FDCWD, draft, 0);
  if (result == 0) return file;
  KERNEL(SYS_close, file);
  return result;
}

static long open_or_create(const char *path, int flags, mode_t mode, unsigned value) {
  if ((flags & O_CREAT) && (flags & O_EXCL)) return create(path, mode, value);
  for (;;) {
    long file = KERNEL(SYS_openat, AT_FDCWD, path, OPEN_FLAGS | O_NONBLOCK, 0);
    if (file != -ENOENT || !(flags & O_CREAT)) return file;
    if ((file = create(path, mode, value)) != -EEXIST) return file;
  }
}

static int add_mapping(int file, const struct stat *status, sem_t **semaphore) {
  mapping *entry = __real_malloc(sizeof *entry);
  if (!entry) return ENOMEM;
  long address = KERNEL(SYS_mmap, NULL, sizeof(sem_t), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (kernel_failed(address)) {
    __real_free(entry);
    return -address;
  }
  *semaphore = (sem_t *)address;
  *entry = (mapping){status->st_dev, status->st_ino, *semaphore, 1, mappings};
  __atomic_store_n(&mappings, entry, __ATOMIC_RELEASE);
  return 0;
}

static int map(int file, sem_t **semaphore) {
  struct stat status;
  int error = -KERNEL(SYS_fstat, file, &status);
  if (error) return error;
  if (!S_ISREG(status.st_mode) || status.st_size < (off_t)sizeof(sem_t)) return EINVAL;
  park_Lock_Lock(&lock);
  mapping *entry = mappings;
  while (entry && (entry->device != status.st_dev || entry->inode != status.st_ino))
    entry = entry->next;
  if (entry) {
    entry->opens++;
    *semaphore = entry->semaphore;
  } else {
    error = add_mapping(file, &status, semaphore);
  }
  park_Lock_Unlock(&lock);
  return error;
}

EXPORT sem_t *sem_open(const char *name, int flags, ...) {
  va_list arguments;
  va_start(arguments, flags);
  mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
  unsigned value = flags & O_CREAT ? va_arg(arguments, unsigned) : 0;
  va_end(arguments);

  sem_t *semaphore = SEM_FAILED;
  char path[PATH_SIZE];
  int error = make_path(path, name);
  long file = error ? -error : open_or_create(path, flags, mode, value);
  error = file < 0 ? -file : map(file, &semaphore);
  if (file >= 0) KERNEL(SYS_close, file);
  if (error) gpx_fail(error);
  return semaphore;
}

EXPORT int sem_close(sem_t *semaphore) {
  park_Lock_Lock(&lock);
  mapping **link = &mappings;
  while (*link && (*link)->semaphore != semaphore) link = &(*link)->next;
  mapping *entry = *link;
  bool last = entry && --entry->opens == 0;
  if (last) *link = entry->next;
  park_Lock_Unlock(&lock);
  if (last) {
    KERNEL(SYS_munmap, semaphore, sizeof *semaphore);
    __real_free(entry);
  }
  return entry ? 0 : gpx_fail(EINVAL);
}

EXPORT int sem_unlink(const char *name) {
  char path[PATH_SIZE];
  int error = make_path(path, name) ?: -KERNEL(SYS_unlinkat, AT_FDCWD, path, 0);
  if (error == 0) return 0;
  /* POSIX has neither of the first codes for this call. */
  return gpx_fail(error == EINVAL ? ENOENT : error == EPERM ? EACCES : error);
}
