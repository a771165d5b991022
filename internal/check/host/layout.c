// Where the program, the runtime and the libraries lie in memory.
#include <fcntl.h>
#include <link.h>
#include <unistd.h>

#include "generated/procmaps.h"
#include "host.h"

Extent program_data, program_locals, program_constants, runtime_extent;
int shared_mappings;

static void measure_program(const struct dl_phdr_info *object) {
  for (int i = 0; i < object->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
    uintptr_t start = object->dlpi_addr + segment->p_vaddr, end = start + segment->p_memsz;
    if (segment->p_type == PT_TLS) {
      uintptr_t offset = (uintptr_t)object->dlpi_tls_data - (uintptr_t)__builtin_thread_pointer();
      program_locals = (Extent){offset, offset + segment->p_memsz};
    }
    if (segment->p_type == PT_GNU_RELRO) program_constants = (Extent){start, end & -getpagesize()};
    if (segment->p_type != PT_LOAD) continue;
    if (!run->Layout.Start) run->Layout.Start = start;
    bool constant = run->Layout.ConstantsSize == run->Layout.Size && !(segment->p_flags & PF_W);
    run->Layout.Size = end - run->Layout.Start;
    if (constant) run->Layout.ConstantsSize = run->Layout.Size;
    // Any writable segment before the last is read-only once the program is loaded.
    if (segment->p_flags & PF_W) program_data = (Extent){start, end};
  }
}

static int measure(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)size, (void)unused;
  if (!run->Layout.Start) { // it comes first
    measure_program(object);
    if (program_data.Start < program_constants.End) program_data.Start = program_constants.End;
  }
  Extent whole = {object->dlpi_addr, 0};
  for (int i = 0; i < object->dlpi_phnum; i++)
    if (object->dlpi_phdr[i].p_type == PT_LOAD)
      whole.End = whole.Start + object->dlpi_phdr[i].p_vaddr + object->dlpi_phdr[i].p_memsz;
  bool ours = whole.Start <= (uintptr_t)measure && (uintptr_t)measure < whole.End;
  if (ours) runtime_extent = whole;
  return ours;
}

void measure_objects(void) {
  dl_iterate_phdr(measure, NULL);
#if defined(__aarch64__)
  run->Layout.LocalsAbove = true;
#endif
}

// Lists the private writable memory outside the arenas. Of the first stack it gives only what lies
// from stack_top up. Returns zero if it cannot.
int list_mappings(Extent found[MAX_MAPPINGS], uintptr_t stack_top) {
  unsigned char text[1 << 17];
  int fd = open("/proc/self/maps", O_RDONLY), count = 0;
  size_t length = 0;
  for (ssize_t got; (got = read(fd, text + length, sizeof text - length)) > 0;) length += got;
  close(fd);
  if (length == sizeof text) return 0;
  procmaps_Parser parser = {0};
  shared_mappings = 0;
  for (size_t i = 0; i < length; i++) {
    if (procmaps_Parser_Feed(&parser, text[i]) != procmaps_EndOfLine) continue;
    uintptr_t start = parser.Mapping.Start, end = parser.Mapping.End;
    shared_mappings += parser.Mapping.Writable && parser.Mapping.Shared;
    if (!parser.Mapping.Writable || parser.Mapping.Shared || model_Run_IsPlaced(run, start))
      continue;
    if (count == MAX_MAPPINGS) return 0;
    found[count++] = (Extent){start <= stack_top && stack_top < end ? stack_top : start, end};
  }
  return count;
}
