// The memory that processes share: mappings, shm_open's objects and System V's segments. Each run
// has its own, and none has a name on the machine.
//
// A segment has one address in every process, which then stands for it.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host.h"

enum { PAGE = 1 << 16, FILE_ROOM = 1 << 26, FIRST_KEPT_FD = 512, MAP_WORK = 200 };

Segment *segments;
static size_t used = PAGE; // the first addresses are the tokens

static Segment *add_segment(size_t room) {
  if (room > model_SegmentsSize - used - 2 * PAGE) unsupported("maps too much shared memory");
  Segment *segment = model_Allocate(sizeof *segment);
  *segment = (Segment){segments, (char *)model_Segments + used, .room = room};
  used += (room + 2 * PAGE) & -PAGE;
  outcome->LibraryWork += MAP_WORK;
  model_Run_TouchUnseen(run, model_Names);
  return segments = segment;
}

Segment *add_anonymous_segment(size_t size) {
  Segment *segment = add_segment(size);
  if (!map_near((uintptr_t)segment->start, size, PROT_READ | PROT_WRITE, MAP_FIXED))
    unsupported("maps more shared memory than this machine allows");
  segment->size = size;
  return segment;
}

void *allocate_shared(size_t size) {
  static Segment *small;
  if (!small || small->size + size > small->room) (small = add_anonymous_segment(PAGE))->size = 0;
  return small->start + (small->size += size) - size;
}

int keep_descriptor(int fd) {
  int kept = fcntl(fd, F_DUPFD, FIRST_KEPT_FD);
  if (kept < 0) unsupported("has more shared memory objects than can be kept apart for each run");
  return kept;
}

static void *map_file(size_t size, int protection, int fd, off_t offset) {
  struct stat status;
  if (fstat(fd, &status) != 0) return MAP_FAILED;
  if (S_ISCHR(status.st_mode)) return add_anonymous_segment(size)->start; // /dev/zero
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
  return flags & MAP_ANONYMOUS ? add_anonymous_segment(size)->start
                               : map_file(size, protection, fd, offset);
}

Digest model_DigestOfSegments(void) {
  Digest digest = {0};
  for (const Segment *segment = segments; segment; segment = segment->next) {
    struct stat status = {.st_size = segment->size};
    if (segment->kept_fd) fstat(segment->kept_fd, &status); // reading past its end would fault
    size_t size = go_min_unsigned(status.st_size, segment->size);
    model_AbsorbDigest(&digest, model_DigestOfBytes(segment->start, size));
  }
  return digest;
}

void unmap_segments(void) {
  if (segments) kernel_call(SYS_munmap, model_Segments, used, 0);
}
