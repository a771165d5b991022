// Notices when the program calls a function whose effects the checker does not follow. Such a call
// may end a loop or depend on the schedule, so it rules out a livelock and a proof.
//
// Every import but those listed here goes through a stub that leaves its number.
#include <link.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "runtime.h"

// A name that ends in a star stands for all that begin so. Each either has no effect beyond its
// result and the calling thread, or is a wrapper of ours that reports all of its effects.
static const char FOLLOWED[] =
    "__tsan_read* __tsan_write* __tsan_unaligned_* __tsan_atomic* __tsan_func_* __tsan_mem* "
    "__tsan_vptr_* __tsan_init __sanitizer_cov_trace_pc __libc_start_main __assert_fail abort "
    "__stack_chk_fail exit _exit _Exit __errno_location __goposix_errno __tls_get_addr "
    "pthread_create pthread_join pthread_detach pthread_exit pthread_self pthread_equal "
    "pthread_once pthread_attr_* pthread_mutexattr_* pthread_condattr_* pthread_rwlockattr_* "
    "pthread_barrierattr_* pthread_mutex_init pthread_mutex_destroy pthread_mutex_lock "
    "pthread_mutex_trylock pthread_mutex_unlock pthread_cond_init pthread_cond_destroy "
    "pthread_cond_wait pthread_cond_signal pthread_cond_broadcast pthread_rwlock_init "
    "pthread_rwlock_destroy pthread_rwlock_rdlock pthread_rwlock_wrlock pthread_rwlock_try* "
    "pthread_rwlock_unlock pthread_spin_* pthread_barrier_* sem_init sem_destroy sem_wait "
    "sem_trywait sem_post sem_getvalue sem_open sem_close sem_unlink sched_yield sleep usleep "
    "nanosleep malloc calloc realloc free rand random srand srandom printf fprintf vprintf "
    "vfprintf puts fputs fputc putchar fwrite fflush sprintf snprintf __printf_chk __fprintf_chk "
    "__sprintf_chk __snprintf_chk memcpy memmove memset memcmp memchr strlen strnlen strcpy stpcpy "
    "strncpy strcat strncat strcmp strncmp strchr strrchr strstr strdup atoi __memcpy_chk "
    "__memmove_chk __memset_chk __strcpy_chk read write close fork wait waitpid kill getpid "
    "getppid gettid "
    "bzero munmap shmdt abs labs llabs toupper tolower __ctype_* sqrt sqrtf pow powf exp log log2 "
    "log10 "
    "sin cos tan atan atan2 floor ceil round fabs fmod fmin fmax ";

// These print with C++ streams. They cannot end a loop, but what they read is out of sight.
static const char PRINTING[] = "_ZStls* _ZNSols* _ZSt4endl* _ZSt5flush* _ZSt16__ostream_insert* "
                               "_ZNSo3put* _ZNSo5flush* _ZNSo9_M_insert* putc perror ";

#define STUBS "1024"
enum { STUB_COUNT = 1024, STUB_SIZE = 32, PRINTING_STUBS = 64 };

bool imports_are_watched = true;
uint32_t foreign_call, foreign_print; // one more than the number of the last stub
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
__asm__(".pushsection .text\n .balign 32\n stubs:\n .set number, 0\n" REPEAT("64", "foreign_print")
            REPEAT(STUBS " - 64", "foreign_call") ".popsection");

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
  if (!*slot || is_listed(name, FOLLOWED)) return;
  bool prints = is_listed(name, PRINTING) && next_printing < PRINTING_STUBS;
  uintptr_t page = getauxval(AT_PAGESZ);
  if (next_other == STUB_COUNT ||
      kernel_call(SYS_mprotect, (uintptr_t)slot & -page, page, PROT_READ | PROT_WRITE) != 0) {
    imports_are_watched = false;
    return;
  }
  uint32_t number = prints ? next_printing++ : next_other++;
  names[number] = name;
  stub_targets[number] = *slot;
  *slot = stubs + number * STUB_SIZE;
  // Left writable, the page would be copied at every reset.
  if ((uintptr_t)slot - program_constants.start < program_constants.end - program_constants.start)
    kernel_call(SYS_mprotect, (uintptr_t)slot & -page, page, PROT_READ);
}

// The program is at its own addresses, so its dynamic section needs no adjustment.
void watch_imports(void) {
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
}

// Set by the assembler macros in prelude.h.
EXPORT bool goposix_check_timed;

// Deals with the calls that have been made since the last step.
void note_foreign_calls(void) {
  if (LIKELY(!(foreign_call | foreign_print | goposix_check_timed))) return;
  uint32_t call = foreign_call ? foreign_call : foreign_print;
  if (foreign_call || goposix_check_timed) note_progress();
  note_loop_event(LOOP_PRINTS);
  if (goposix_check_timed) note_unmodelled("reads the processor's clock");
  if (call && guided) note_foreign_call(names[call - 1]);
  foreign_call = foreign_print = goposix_check_timed = 0;
}
