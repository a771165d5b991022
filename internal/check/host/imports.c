// Notices when the program calls a function whose effects the checker does not follow. Such a call
// may end a loop or depend on the schedule, so it rules out a livelock and a proof.
//
// Every import that ../libc/calls.h does not vouch for goes through a stub that leaves its number.
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "host.h"

#define REFUSED(name, what)
#define IGNORED(name)
#define UNPROVED(names)

#define MODELLED(names) names " "
#define HARMLESS(names) names " "
#define PRINTING(names)
static const char followed[] =
#include "../libc/calls.h"
    ;

#undef MODELLED
#undef HARMLESS
#undef PRINTING
#define MODELLED(names)
#define HARMLESS(names)
#define PRINTING(names) names " "
static const char printing[] =
#include "../libc/calls.h"
    ;

#define STUBS "1024"
enum { STUB_COUNT = 1024, STUB_SIZE = 32, PRINTING_STUBS = 64 };

static bool all_are_watched = true;
uint32_t unfollowed_call, unfollowed_print;
const char *last_unfollowed;
void *stub_targets[STUB_COUNT];
static const char *names[STUB_COUNT];
extern char stubs[];

#if defined(__x86_64__)
enum { JUMP_SLOT = R_X86_64_JUMP_SLOT, GLOBAL_DATA = R_X86_64_GLOB_DAT };
#define STUB(flag)                                                                                 \
  "endbr64\n movl $number + 1, " flag "(%rip)\n jmp *stub_targets + 8 * number(%rip)\n"
#elif defined(__aarch64__)
enum { JUMP_SLOT = R_AARCH64_JUMP_SLOT, GLOBAL_DATA = R_AARCH64_GLOB_DAT };
#define STUB(flag)                                                                                 \
  "adrp x16, " flag "\n mov w17, number + 1\n str w17, [x16, :lo12:" flag "]\n"                    \
  "adrp x16, stub_targets + 8 * number\n ldr x17, [x16, :lo12:stub_targets + 8 * number]\n"        \
  "br x17\n"
#endif
#define REPEAT(count, flag)                                                                        \
  ".rept " count "\n .balign 32\n" STUB(flag) ".set number, number + 1\n .endr\n"
__asm__(".pushsection .text\n .balign 32\n stubs:\n .set number, 0\n" REPEAT("64",
                                                                             "unfollowed_print")
            REPEAT(STUBS " - 64", "unfollowed_call") ".popsection");

static bool is_listed(const char *name, const char *list) {
  for (size_t length; *list; list += length + 1) {
    length = strcspn(list, " *");
    bool prefix = list[length] == '*';
    if (strncmp(name, list, length) == 0 && (prefix || !name[length])) return true;
    length += prefix;
  }
  return false;
}

static void divert(void **slot, const char *name) {
  static uint32_t next_printing, next_other = PRINTING_STUBS;
  if (!*slot || is_listed(name, followed)) return;
  bool prints = is_listed(name, printing) && next_printing < PRINTING_STUBS;
  uintptr_t page = getauxval(AT_PAGESZ);
  if (next_other == STUB_COUNT ||
      kernel_call(SYS_mprotect, (uintptr_t)slot & -page, page, PROT_READ | PROT_WRITE) != 0) {
    all_are_watched = false;
    return;
  }
  uint32_t number = prints ? next_printing++ : next_other++;
  names[number] = name;
  stub_targets[number] = *slot;
  *slot = stubs + number * STUB_SIZE;
  // Left writable, the page would be copied at every reset.
  if ((uintptr_t)slot - program_constants.Start < program_constants.End - program_constants.Start)
    kernel_call(SYS_mprotect, (uintptr_t)slot & -page, page, PROT_READ);
}

// The program is at its own addresses, so its dynamic section needs no adjustment. Reports
// whether it could divert every import that it should.
bool watch_imports(void) {
  uintptr_t tags[DT_NUM] = {0};
  for (const ElfW(Dyn) *entry = _r_debug.r_map->l_ld; entry->d_tag != DT_NULL; entry++)
    if (entry->d_tag < DT_NUM) tags[entry->d_tag] = entry->d_un.d_val;
  const int tables[2][2] = {{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}};
  for (int i = 0; i < 2; i++) {
    const ElfW(Rela) *relocation = (void *)tags[tables[i][0]];
    for (size_t left = tags[tables[i][1]] / sizeof *relocation; left--; relocation++) {
      const ElfW(Sym) *symbol = (ElfW(Sym) *)tags[DT_SYMTAB] + ELF64_R_SYM(relocation->r_info);
      uint32_t type = ELF64_R_TYPE(relocation->r_info);
      if (type == JUMP_SLOT || (type == GLOBAL_DATA && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC))
        divert((void **)relocation->r_offset, (char *)tags[DT_STRTAB] + symbol->st_name);
    }
  }
  return all_are_watched;
}

const char *name_of_stub(uint32_t number) { return number ? names[number - 1] : ""; }

const char *model_DescribeUnfollowed(void) {
  static char text[protocol_ObstacleSize];
  snprintf(text, sizeof text, "calls %.90s while threads run", last_unfollowed);
  return text;
}
