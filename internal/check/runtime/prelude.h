/* Goes before each file of a checked program. The compiler reports nothing that inline assembly
 * does, so assembler macros take the place of the instructions that matter. */
#pragma GCC system_header
#if defined(__x86_64__) && !defined(__ASSEMBLER__)
__asm__(".macro mfence\n movb $1, goposix_check_fenced(%rip)\n.endm\n"
        ".macro sfence\n movb $1, goposix_check_fenced(%rip)\n.endm\n"
        ".irp name, lock, xchg, xchgb, xchgw, xchgl, xchgq\n"
        ".macro \\name operands:vararg\n call goposix_check_assembly\n.endm\n"
        ".endr");
#elif defined(__aarch64__) && !defined(__ASSEMBLER__)
__asm__(".irp name, dmb, ldxr, ldaxr, swp, swpal, cas, casal\n"
        ".macro \\name operands:vararg\n bl goposix_check_assembly\n.endm\n"
        ".endr");
#endif
