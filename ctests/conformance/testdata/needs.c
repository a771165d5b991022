/* Has whatever the macros ask for, and starts a thread. */
#include "check.h"

#ifdef IMPORT
extern char IMPORT[] __attribute__((weak));
void *volatile imported;
void import(void) { imported = IMPORT; }
#endif

#ifdef EXPORT
void EXPORT(void) {}
#endif

#ifdef GO_NOTE
__asm__(".pushsection .note.go.buildid, \"a\", %note; .p2align 2; .long 4, 4, 4;"
        ".ascii \"Go\\0\\0mock\"; .popsection");
#endif

int main(void) { RETURNS(7, in_thread(do_nothing, (void *)7)); }
