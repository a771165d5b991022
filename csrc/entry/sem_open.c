/* Named semaphores, in glibc's files. internal/sync/semfile finds and creates them. */
#include "entry.h"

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
#define OPEN_FLAGS (O_NOFOLLOW | O_CLOEXEC | O_NOCTTY)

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

/* The system calls that internal/sync/semfile/host.go describes. */

_Static_assert(sizeof(semfile_Image) == sizeof(sem_t), "glibc's size");

static int open_path(semfile_Opening *o, const char *path, int flags) {
  o->Descriptor = KERNEL(SYS_openat, AT_FDCWD, path, OPEN_FLAGS | flags, o->Mode);
  return o->Descriptor < 0 ? -o->Descriptor : 0;
}

int semfile_openFile(semfile_Opening *o, bool writable) {
  return open_path(o, o->Path, (writable ? O_RDWR : O_RDONLY) | O_NONBLOCK);
}

int semfile_createDraft(semfile_Opening *o) {
  static uint32_t drafts;
  int error;
  do {
    snprintf(o->Draft, PATH_SIZE, FOLDER "goposix.%ld.%u", KERNEL(SYS_getpid),
             __atomic_add_fetch(&drafts, 1, __ATOMIC_RELAXED));
    error = open_path(o, o->Draft, O_RDWR | O_CREAT | O_EXCL);
  } while (error == EEXIST);
  return error;
}

void semfile_closeFile(semfile_Opening *o) { KERNEL(SYS_close, o->Descriptor); }

bool semfile_readContent(semfile_Opening *o) {
  return KERNEL(SYS_pread64, o->Descriptor, &o->Content, sizeof o->Content, 0) == sizeof o->Content;
}

int semfile_writeContent(semfile_Opening *o) {
  long size = KERNEL(SYS_write, o->Descriptor, &o->Content, sizeof o->Content);
  return size < 0 ? -size : size == sizeof o->Content ? 0 : ENOSPC;
}

int semfile_renameDraft(semfile_Opening *o) {
  return -KERNEL(SYS_renameat2, AT_FDCWD, o->Draft, AT_FDCWD, o->Path, RENAME_NOREPLACE);
}

int semfile_linkDraft(semfile_Opening *o) {
  return -KERNEL(SYS_linkat, AT_FDCWD, o->Draft, AT_FDCWD, o->Path, 0);
}

void semfile_removeDraft(semfile_Opening *o) { KERNEL(SYS_unlinkat, AT_FDCWD, o->Draft, 0); }

void semfile_lockByte(semfile_Opening *o, int64_t offset) {
  struct flock range = {.l_type = F_RDLCK, .l_start = offset, .l_len = 1};
  KERNEL(SYS_fcntl, o->Descriptor, F_OFD_SETLK, &range);
}

int semfile_testLock(semfile_Opening *o, int64_t offset) {
  struct flock range = {.l_type = F_WRLCK, .l_start = offset, .l_len = 1};
  int error = -KERNEL(SYS_fcntl, o->Descriptor, F_OFD_GETLK, &range);
  return error ?: range.l_type == F_UNLCK ? 0 : EAGAIN;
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

static int map(const semfile_Opening *opened, sem_t **semaphore) {
  struct stat status;
  int error = -KERNEL(SYS_fstat, opened->Descriptor, &status);
  if (error) return error;
  park_Lock_Lock(&lock);
  mapping *entry = mappings;
  while (entry && (entry->device != status.st_dev || entry->inode != status.st_ino))
    entry = entry->next;
  if (entry) {
    entry->opens++;
    *semaphore = entry->semaphore;
  } else {
    error = add_mapping(opened->Descriptor, &status, semaphore);
    if (!error && opened->LeftOver) gpx_note_leftover(*semaphore, status.st_ino);
  }
  park_Lock_Unlock(&lock);
  if (OBSERVED && !error && !entry)
    gpx_observe_init(*semaphore, recording_Semaphore,
                     prim_Note_Initial(gpx_last_taken(*semaphore)) == 1
                         ? 1
                         : prim_Semaphore_Value((prim_Semaphore *)*semaphore));
  return error;
}

EXPORT sem_t *sem_open(const char *name, int flags, ...) {
  OBSERVE_CALL();
  char path[PATH_SIZE], draft[PATH_SIZE];
  semfile_Opening opening = {
      .Path = path, .Draft = draft, .Create = flags & O_CREAT, .Exclusive = flags & O_EXCL};
  if (opening.Create) {
    va_list arguments;
    va_start(arguments, flags);
    opening.Mode = va_arg(arguments, mode_t);
    opening.Value = va_arg(arguments, unsigned);
    va_end(arguments);
  }
  sem_t *semaphore = SEM_FAILED;
  int error = make_path(path, name) ?: semfile_Opening_Open(&opening);
  if (!error) {
    error = map(&opening, &semaphore);
    semfile_closeFile(&opening);
  }
  if (error) gpx_fail(error);
  return semaphore;
}

EXPORT int sem_close(sem_t *semaphore) {
  park_Lock_Lock(&lock);
  mapping **link = &mappings;
  while (*link && (*link)->semaphore != semaphore) link = &(*link)->next;
  mapping *entry = *link;
  bool last = entry && --entry->opens == 0;
  if (last) {
    *link = entry->next;
    gpx_forget_leftover(semaphore);
  }
  park_Lock_Unlock(&lock);
  if (last) {
    if (OBSERVED) gpx_observe_destroy(semaphore);
    KERNEL(SYS_munmap, semaphore, sizeof *semaphore);
    __real_free(entry);
  }
  return entry ? 0 : gpx_fail(EINVAL);
}

EXPORT int sem_unlink(const char *name) {
  char path[PATH_SIZE];
  int error = make_path(path, name) ?: -KERNEL(SYS_unlinkat, AT_FDCWD, path, 0);
  return error ? gpx_fail(semfile_UnlinkError(error)) : 0;
}
