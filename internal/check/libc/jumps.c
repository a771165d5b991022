// A jump out of a signal handler. libc would restore the kernel's mask, and not the run's.
#undef _FORTIFY_SOURCE
#include "wrap.h"

HIDES(siglongjmp);
HIDES(__sigsetjmp);

// libc uses only the first few words of the set.
#define KEPT_MASK(place) ((place)->__saved_mask.__val[_SIGSET_NWORDS - 1])

// Returns the function to go on with.
__attribute__((used)) void *keep_mask(sigjmp_buf place, int keeps_mask) {
  if (self && keeps_mask) KEPT_MASK(place) = self->Reception.Mask;
  return LIBC(__sigsetjmp);
}

// It must leave no frame of its own.
__asm__(".pushsection .text\n .globl __sigsetjmp\n .type __sigsetjmp, %function\n __sigsetjmp:\n"
#if defined(__x86_64__)
        "endbr64\n push %rdi\n push %rsi\n push %rax\n call keep_mask\n"
        "pop %rcx\n pop %rsi\n pop %rdi\n jmp *%rax\n"
#elif defined(__aarch64__)
        "hint 34\n stp x0, x1, [sp, -32]!\n str x30, [sp, 16]\n bl keep_mask\n mov x16, x0\n"
        "ldr x30, [sp, 16]\n ldp x0, x1, [sp], 32\n br x16\n"
#endif
        ".popsection");

EXPORT void siglongjmp(sigjmp_buf place, int value) {
  end_probe(true);
  if (ENTER()) self->Reception.Handling = 0;
  if (self && place->__mask_was_saved) {
    self->Reception.Mask = KEPT_MASK(place);
    engine_Engine_NoteSignalsSet(&engine);
  }
  LIBC(siglongjmp)(place, value);
  __builtin_unreachable();
}
ALIAS(longjmp, siglongjmp);
ALIAS(__longjmp_chk, siglongjmp);
