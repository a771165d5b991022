/* Goes before each file of a checked program. The compiler reports nothing that inline assembly
 * does, so assembler macros take the place of the instructions that matter. */
#pragma GCC system_header
#if defined(__x86_64__) && !defined(__ASSEMBLER__)
__asm__(".macro mfence\n movb $1, goposix_check_fenced(%rip)\n .byte 15, 174, 240\n.endm\n"
        ".macro sfence\n movb $1, goposix_check_stores_fenced(%rip)\n.endm\n"
        ".irp name, lock, xchg, xchgb, xchgw, xchgl, xchgq\n"
        ".macro \\name operands:vararg\n call goposix_check_assembly\n.endm\n"
        ".endr");
#elif defined(__aarch64__) && !defined(__ASSEMBLER__)
__asm__(".irp name, dmb, ldxr, ldaxr, swp, swpal, cas, casal\n"
        ".macro \\name operands:vararg\n bl goposix_check_assembly\n.endm\n"
        ".endr");
#endif

/* The command sets this for a file in which the compiler leaves some access without a hook. */
#if defined(GOPOSIX_CHECK_UNHOOKED) && !defined(__ASSEMBLER__)
__asm__(".set " GOPOSIX_CHECK_UNHOOKED ", 1");
#endif

/* These tell a loop that tests a value from one that only passes it on, and one that reads the
 * processor's clock from one that can never end. */
#if defined(__x86_64__) && !defined(__ASSEMBLER__) && !defined(GOPOSIX_CHECK_FIRST_EDITION)
__asm__(".macro goposix_branch name, synonym\n"
        ".macro \\name target\n movb $1, goposix_check_branched(%rip)\n \\synonym \\target\n.endm\n"
        ".endm\n"
        "goposix_branch je, jz\n goposix_branch jne, jnz\n goposix_branch jl, jnge\n"
        "goposix_branch jle, jng\n goposix_branch jg, jnle\n goposix_branch jge, jnl\n"
        "goposix_branch jb, jnae\n goposix_branch jbe, jna\n goposix_branch ja, jnbe\n"
        "goposix_branch jnb, jnc\n goposix_branch jae, jnc\n"
        ".macro rdtsc\n movb $1, goposix_check_timed(%rip)\n .byte 15, 49\n.endm\n"
        ".macro rdtscp\n movb $1, goposix_check_timed(%rip)\n .byte 15, 1, 249\n.endm");
#endif

/* With _FORTIFY_SOURCE, libc's headers call these built-ins, and the compiler may expand them in
 * place without a hook. Under other names they stay calls. */
#if !defined(__ASSEMBLER__) && !defined(GOPOSIX_CHECK_FIRST_EDITION)
extern void *__goposix_memcpy(void *, const void *, __SIZE_TYPE__,
                              __SIZE_TYPE__) __asm__("__memcpy_chk");
#define __builtin___memcpy_chk __goposix_memcpy
extern void *__goposix_memmove(void *, const void *, __SIZE_TYPE__,
                               __SIZE_TYPE__) __asm__("__memmove_chk");
#define __builtin___memmove_chk __goposix_memmove
extern void *__goposix_memset(void *, int, __SIZE_TYPE__, __SIZE_TYPE__) __asm__("__memset_chk");
#define __builtin___memset_chk __goposix_memset
extern char *__goposix_strcpy(char *, const char *, __SIZE_TYPE__) __asm__("__strcpy_chk");
#define __builtin___strcpy_chk __goposix_strcpy
extern char *__goposix_stpcpy(char *, const char *, __SIZE_TYPE__) __asm__("__stpcpy_chk");
#define __builtin___stpcpy_chk __goposix_stpcpy
extern char *__goposix_strcat(char *, const char *, __SIZE_TYPE__) __asm__("__strcat_chk");
#define __builtin___strcat_chk __goposix_strcat
extern char *__goposix_strncpy(char *, const char *, __SIZE_TYPE__,
                               __SIZE_TYPE__) __asm__("__strncpy_chk");
#define __builtin___strncpy_chk __goposix_strncpy
extern char *__goposix_strncat(char *, const char *, __SIZE_TYPE__,
                               __SIZE_TYPE__) __asm__("__strncat_chk");
#define __builtin___strncat_chk __goposix_strncat
extern int __goposix_sprintf(char *, int, __SIZE_TYPE__, const char *,
                             ...) __asm__("__sprintf_chk");
#define __builtin___sprintf_chk __goposix_sprintf
extern int __goposix_vsprintf(char *, int, __SIZE_TYPE__, const char *,
                              __builtin_va_list) __asm__("__vsprintf_chk");
#define __builtin___vsprintf_chk __goposix_vsprintf
extern int __goposix_snprintf(char *, __SIZE_TYPE__, int, __SIZE_TYPE__, const char *,
                              ...) __asm__("__snprintf_chk");
#define __builtin___snprintf_chk __goposix_snprintf
extern int __goposix_vsnprintf(char *, __SIZE_TYPE__, int, __SIZE_TYPE__, const char *,
                               __builtin_va_list) __asm__("__vsnprintf_chk");
#define __builtin___vsnprintf_chk __goposix_vsnprintf
#ifndef __cplusplus
extern void *__goposix_plain_memcpy(void *, const void *, __SIZE_TYPE__) __asm__("memcpy");
#define __builtin_memcpy __goposix_plain_memcpy
extern void *__goposix_plain_memmove(void *, const void *, __SIZE_TYPE__) __asm__("memmove");
#define __builtin_memmove __goposix_plain_memmove
extern void *__goposix_plain_memset(void *, int, __SIZE_TYPE__) __asm__("memset");
#define __builtin_memset __goposix_plain_memset
#endif
#endif
