// The memory that processes share: mappings, shm_open's objects and System V's segments. Each run
// has its own, and none has a name on the machine.
//
// A segment has one address in every process, which then stands for it.
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"

enum { PAGE = 1 << 16, FILE_ROOM = 1 << 26, FIRST_KEPT_FD = 512, MAP_WORK = 200 };

typedef struct Segment {
  struct Segment *next;
  char *start;
  size_t size, room;
  dev_t device; // with the inode, of a mapped file
  ino_t inode;
  int kept_fd;
  int id; // with the key, of a System V segment
  key_t key;
} Segment;

typedef struct Name {
  struct Name *next;
  int fd;
  char text[NAME_MAX + 1];
} Name;

static Segment *segments;
static Name *names;
static size_t used = PAGE; // the first addresses are the tokens

static Segment *add_segment(size_t room) {
  if (room > SEGMENTS_SIZE - used - 2 * PAGE) unsupported("maps too much shared memory");
  Segment *segment = allocate_private(sizeof *segment);
  *segment = (Segment){segments, (char *)SEGMENTS + used, .room = room};
  used += (room + 2 * PAGE) & -PAGE;
  outcome->library_work += MAP_WORK;
  note_hidden_change(NAMES);
  return segments = segment;
}

static Segment *add_anonymous(size_t size) {
  Segment *segment = add_segment(size);
  if (!map_near((uintptr_t)segment->start, size, PROT_READ | PROT_WRITE, MAP_FIXED))
    unsupported("maps more shared memory than this machine allows");
  segment->size = size;
  return segment;
}

void *allocate_shared(size_t size) {
  static Segment *small;
  if (!small || small->size + size > small->room) (small = add_anonymous(PAGE))->size = 0;
  return small->start + (small->size += size) - size;
}

static int keep_descriptor(int fd) {
  int kept = fcntl(fd, F_DUPFD, FIRST_KEPT_FD);
  if (kept < 0) unsupported("has more shared memory objects than can be kept apart for each run");
  return kept;
}

static void *map_file(size_t size, int protection, int fd, off_t offset) {
  struct stat status;
  if (fstat(fd, &status) != 0) return MAP_FAILED;
  if (S_ISCHR(status.st_mode)) return add_anonymous(size)->start; // /dev/zero
  int mode = fcntl(fd, F_GETFL) & O_ACCMODE;
  if (mode == O_WRONLY || (mode == O_RDONLY && (protection & PROT_WRITE)))
    return gpx_fail(EACCES), MAP_FAILED;
  Segment *segment = segments;
  while (segment && (segment->inode != status.st_ino || segment->device != status.st_dev))
    segment = segment->next;
  if (!segment) {
    segment = add_segment(offset + size > FILE_ROOM ? offset + size : FILE_ROOM);
    segment->device = status.st_dev;
    segment->inode = status.st_ino;
    segment->kept_fd = keep_descriptor(fd);
  }
  if (offset + size > segment->room) unsupported("maps one file in parts that are far apart");
  // Another process may be writing through the same addresses.
  if (mode == O_RDONLY && offset + size <= segment->size) return segment->start + offset;
  if (segment->size < offset + size) segment->size = offset + size;
  protection = PROT_READ | (mode == O_RDWR ? PROT_WRITE : 0);
  void *start =
      map_memory(segment->start, segment->size, protection, MAP_SHARED | MAP_FIXED, fd, 0);
  return start == MAP_FAILED ? start : segment->start + offset;
}

void *map_shared(size_t size, int protection, int flags, int fd, off_t offset) {
  if (size == 0 || offset < 0 || offset % getpagesize()) return gpx_fail(EINVAL), MAP_FAILED;
  if (flags & MAP_FIXED) unsupported("maps shared memory at a fixed address");
  return flags & MAP_ANONYMOUS ? add_anonymous(size)->start
                               : map_file(size, protection, fd, offset);
}

void digest_segments(Digest *digest) {
  for (const Segment *segment = segments; segment; segment = segment->next) {
    struct stat status = {.st_size = segment->size};
    if (segment->kept_fd) fstat(segment->kept_fd, &status); // reading past its end would fault
    absorb_bytes(digest, segment->start,
                 (size_t)status.st_size < segment->size ? (size_t)status.st_size : segment->size);
  }
}

void unmap_segments(void) {
  if (segments) kernel_call(SYS_munmap, SEGMENTS, used, 0);
}

static void begin_call(const char *refusal) {
  if (!self || !plan->forks) unsupported(refusal);
  step(&names, true);
}
#define BEGIN_CALL(name) (ENTER(), begin_call("shares memory with other programs (" #name ")"))

static Name **find_name(const char *text) {
  Name **name = &names;
  text += strspn(text, "/");
  while (*name && strcmp((*name)->text, text) != 0) name = &(*name)->next;
  return name;
}

EXPORT int shm_open(const char *text, int flags, mode_t mode) {
  (void)mode;
  BEGIN_CALL(shm_open);
  text += strspn(text, "/");
  if (!*text || strchr(text, '/')) return gpx_fail(EINVAL);
  if (strlen(text) > NAME_MAX) return gpx_fail(ENAMETOOLONG);
  Name **name = find_name(text);
  if (*name && (flags & O_CREAT) && (flags & O_EXCL)) return gpx_fail(EEXIST);
  if (!*name && !(flags & O_CREAT)) return gpx_fail(ENOENT);
  if (!*name) {
    int fd = memfd_create("shared", 0);
    *name = allocate_private(sizeof **name);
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
  Segment *segment = add_anonymous(size);
  segment->key = key;
  return segment->id = ++last_id;
}

EXPORT void *shmat(int id, const void *address, int flags) {
  (void)flags;
  BEGIN_CALL(shmat);
  if (address) unsupported("maps shared memory at a fixed address");
  Segment *segment = find_segment(id);
  return segment ? segment->start : (gpx_fail(EINVAL), (void *)-1);
}

EXPORT int shmdt(const void *address) {
  return is_shared((uintptr_t)address) ? 0 : gpx_fail(EINVAL);
}

EXPORT int shmctl(int id, int command, struct shmid_ds *about) {
  BEGIN_CALL(shmctl);
  Segment *segment = find_segment(id);
  if (!segment) return gpx_fail(EINVAL);
  if (command == IPC_RMID) segment->key = IPC_PRIVATE;
  if (command == IPC_STAT) *about = (struct shmid_ds){.shm_segsz = segment->size};
  return 0;
}
