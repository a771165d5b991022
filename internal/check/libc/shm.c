// shm_open's objects and System V's segments. Each run has its own, and none has a name on the
// machine.
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/syscall.h>

#include "wrap.h"

typedef struct Name {
  struct Name *next;
  int fd;
  char text[NAME_MAX + 1];
} Name;

static Name *names;

static void begin_call(Caller caller, const char *refusal) {
  if (!enter(caller) || (!plan->Program.Forks && !program_imports("pthread_create")))
    unsupported(refusal);
  APPLY_AT(caller, KIND(Name), IS(model_Opaque));
}
#define BEGIN_CALL(name) begin_call(CALLER, "shares memory with other programs (" #name ")")

static Name **find_name(const char *text) {
  Name **name = &names;
  text += strspn(text, "/");
  while (*name && strcmp((*name)->text, text) != 0) name = &(*name)->next;
  return name;
}

EXPORT int shm_open(const char *text, int flags, mode_t mode) {
  BEGIN_CALL(shm_open);
  text += strspn(text, "/");
  if (!*text || strchr(text, '/')) return gpx_fail(EINVAL);
  if (strlen(text) > NAME_MAX) return gpx_fail(ENAMETOOLONG);
  Name **name = find_name(text);
  if (*name && (flags & O_CREAT) && (flags & O_EXCL)) return gpx_fail(EEXIST);
  if (!*name && !(flags & O_CREAT)) return gpx_fail(ENOENT);
  if (!*name) {
    int fd = memfd_create("shared", 0);
    *name = model_Allocate(sizeof **name);
    (*name)->fd = keep_descriptor(fd);
    strcpy((*name)->text, text);
    kernel_call(SYS_close, fd, 0, 0);
  }
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", (*name)->fd);
  int fd = kernel_call(SYS_openat, AT_FDCWD, (long)path, flags & (O_ACCMODE | O_TRUNC));
  return fd < 0 ? gpx_fail(EMFILE) : fd;
}

EXPORT int shm_unlink(const char *text) {
  BEGIN_CALL(shm_unlink);
  Name **name = find_name(text);
  if (!*name) return gpx_fail(ENOENT);
  *name = (*name)->next;
  return 0;
}

static Segment *find_segment(int id) {
  Segment *segment = segments;
  while (segment && (id <= 0 || segment->id != id)) segment = segment->next;
  return segment;
}

EXPORT int shmget(key_t key, size_t size, int flags) {
  static int last_id;
  BEGIN_CALL(shmget);
  for (const Segment *segment = segments; key != IPC_PRIVATE && segment; segment = segment->next) {
    if (segment->key != key) continue;
    if ((flags & IPC_CREAT) && (flags & IPC_EXCL)) return gpx_fail(EEXIST);
    return size <= segment->size ? segment->id : gpx_fail(EINVAL);
  }
  if (key != IPC_PRIVATE && !(flags & IPC_CREAT)) return gpx_fail(ENOENT);
  if (size == 0) return gpx_fail(EINVAL);
  Segment *segment = add_anonymous_segment(size);
  segment->key = key;
  return segment->id = ++last_id;
}

EXPORT void *shmat(int id, const void *address, int flags) {
  BEGIN_CALL(shmat);
  if (address) unsupported("maps shared memory at a fixed address");
  Segment *segment = find_segment(id);
  if (!segment) return gpx_fail(EINVAL), (void *)-1;
  APPLY(KIND(Map), AT(segment->start), .Size = segment->size);
  return segment->start;
}

EXPORT int shmdt(const void *address) {
  const Segment *segment = segments;
  while (segment && (segment->start != address || !segment->id)) segment = segment->next;
  if (!segment) return gpx_fail(EINVAL);
  return APPLY(KIND(Unmap), AT(address), .Size = segment->size, IS(model_Stays), SINCE(3));
}

EXPORT int shmctl(int id, int command, struct shmid_ds *about) {
  BEGIN_CALL(shmctl);
  Segment *segment = find_segment(id);
  if (!segment) return gpx_fail(EINVAL);
  if (command == IPC_RMID) segment->key = IPC_PRIVATE;
  if (command != IPC_STAT) return 0;
  model_Run_Hinder(run, "asks about a segment of shared memory (shmctl)");
  *about = (struct shmid_ds){.shm_segsz = segment->size};
  return 0;
}
