/* Looks through the loaded objects for the few things that need kernel threads throughout. */
#include "thread.h"

#include <link.h>
#include <stdio.h>
#include <string.h>

bool gpx_program_reads_clocks;
uintptr_t gpx_python_start, gpx_python_end;

/* Sanitizers follow kernel threads. Restartable sequences and liburing's requests belong to one. A
 * program that is built for gprof takes over the hook in binding/loading.c. Each is a prefix. */
static const char *const kernel_thread_names[] = {"__asan_init", "__hwasan_init", "__lsan_init",
                                                  "__msan_init", "__tsan_init",   "__rseq_offset",
                                                  "io_uring_",   "__monstartup",  NULL};

static const char *const parts_of_libc[] = {"libc.so",  "libm.so",    "libgcc_s.so", "libstdc++.so",
                                            "ld-linux", "linux-vdso", NULL};

static bool starts_with(const char *text, const char *prefix) {
  return strncmp(text, prefix, strlen(prefix)) == 0;
}

typedef struct {
  uintptr_t address;
  char *reason;
  size_t size;
  bool found, passed_libc;
  const char *object;
} search;

static void note(search *s, const char *what, const char *name) {
  if (!s->found) snprintf(s->reason, s->size, "%s %s%s", s->object, what, name);
  s->found = true;
}

static void judge_name(search *s, const char *name) {
  if (*name == 'c' && strcmp(name, "clock_gettime") == 0) gpx_program_reads_clocks = true;
  for (const char *const *listed = kernel_thread_names; *listed; listed++)
    if (**listed == *name && starts_with(name, *listed)) note(s, "uses ", name);
}

/* Every import has a relocation, and only those tables say how long they are. */
static void judge_imports(search *s, const struct dl_phdr_info *object, const Elf64_Dyn *dynamic) {
  uintptr_t values[DT_NUM] = {0};
  size_t relative = 0; /* these come first, and name no symbol */
  for (; dynamic->d_tag != DT_NULL; dynamic++) {
    if (dynamic->d_tag > 0 && dynamic->d_tag < DT_NUM) values[dynamic->d_tag] = dynamic->d_un.d_val;
    if (dynamic->d_tag == DT_RELACOUNT) relative = dynamic->d_un.d_val;
  }
  /* The loader has added the base to these, unless the table is read-only. */
  uintptr_t base = values[DT_SYMTAB] < object->dlpi_addr ? object->dlpi_addr : 0;
  const Elf64_Sym *symbols = (Elf64_Sym *)(base + values[DT_SYMTAB]);
  const char *names = (char *)(base + values[DT_STRTAB]);
  const size_t tables[][3] = {{DT_JMPREL, DT_PLTRELSZ, 0}, {DT_RELA, DT_RELASZ, relative}};
  for (int t = 0; t < 2; t++) {
    const Elf64_Rela *relocations = (Elf64_Rela *)(base + values[tables[t][0]]);
    for (size_t i = tables[t][2]; i < values[tables[t][1]] / sizeof *relocations; i++)
      judge_name(s, names + symbols[ELF64_R_SYM(relocations[i].r_info)].st_name);
  }
}

/* Go's linker leaves a note of its own, first in its segment. */
static bool has_go_note(const char *notes, size_t size) {
  for (size_t at = 0; at + sizeof(Elf64_Nhdr) + sizeof "Go" <= size;) {
    const Elf64_Nhdr *header = (Elf64_Nhdr *)(notes + at);
    if (memcmp(header + 1, "Go", sizeof "Go") == 0) return true;
    at += sizeof *header + ((header->n_namesz + 3UL) & -4) + ((header->n_descsz + 3UL) & -4);
  }
  return false;
}

static void judge_segments(search *s, const struct dl_phdr_info *object, uintptr_t python) {
  for (int i = 0; i < object->dlpi_phnum; i++) {
    const Elf64_Phdr *segment = &object->dlpi_phdr[i];
    uintptr_t start = object->dlpi_addr + segment->p_vaddr;
    if (segment->p_type == PT_NOTE && has_go_note((char *)start, segment->p_memsz))
      note(s, "has a Go runtime of its own", "");
    else if (segment->p_type == PT_GNU_STACK && (segment->p_flags & PF_X))
      gpx_make_stacks_executable();
    else if (segment->p_type == PT_DYNAMIC)
      judge_imports(s, object, (Elf64_Dyn *)start);
    else if (segment->p_type == PT_LOAD && python - start < segment->p_memsz)
      gpx_python_start = start, gpx_python_end = start + segment->p_memsz;
  }
}

extern const Elf64_Ehdr __ehdr_start __attribute__((visibility("hidden")));

/* A sanitizer's runtime may be preloaded, or be part of the program. */
#pragma GCC visibility push(default)
extern void __sanitizer_set_report_path(void) __attribute__((weak));
extern void PyThread_get_thread_native_id(void) __attribute__((weak));
#pragma GCC visibility pop

static bool holds(const struct dl_phdr_info *object, uintptr_t address) {
  for (const Elf64_Phdr *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum;
       part++)
    if (part->p_type == PT_LOAD && address - object->dlpi_addr - part->p_vaddr < part->p_memsz)
      return true;
  return false;
}

static int judge_object(struct dl_phdr_info *object, size_t size, void *argument) {
  static unsigned long long objects_at_load;
  search *s = argument;
  (void)size;
  if (!s->address) objects_at_load = object->dlpi_adds;
  if (s->address && (object->dlpi_adds == objects_at_load || !holds(object, s->address))) return 0;
  const char *slash = strrchr(object->dlpi_name, '/');
  s->object = slash ? slash + 1 : *object->dlpi_name ? object->dlpi_name : "the program";
  bool is_ours = object->dlpi_addr == (uintptr_t)&__ehdr_start;
  if (is_ours && s->passed_libc) note(s, "is loaded after libc, whose functions come first", "");
  s->passed_libc |= starts_with(s->object, "libc.so");
  if (starts_with(s->object, "vgpreload")) note(s, "shows that valgrind is running", "");
  bool trusted = is_ours;
  for (const char *const *part = parts_of_libc; *part; part++)
    trusted |= starts_with(s->object, *part);
  if (!trusted) judge_segments(s, object, (uintptr_t)PyThread_get_thread_native_id);
  return 0;
}

bool gpx_needs_system_scope(uintptr_t address, char *reason, size_t size) {
  search s = {.address = address, .reason = reason, .size = size};
  dl_iterate_phdr(judge_object, &s);
  s.object = "the program";
  if (__sanitizer_set_report_path) note(&s, "uses ", "a sanitizer");
  return s.found;
}
