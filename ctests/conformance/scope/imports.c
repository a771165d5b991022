/* To import a function that would bind its caller, or that keeps state in libc, costs nothing. */
/* TEST: chooses process */
/* TEST: binds nothing */
#include "crowd.h"
#include <arpa/inet.h>
#include <dlfcn.h>
#include <locale.h>
#include <signal.h>
#include <unwind.h>

void *volatile imported[] = {sigaction,
                             signal,
                             sigwait,
                             sigaltstack,
                             pthread_kill,
                             pthread_cancel,
                             gettid,
                             syscall,
                             sched_setaffinity,
                             pthread_setschedparam,
                             pthread_mutexattr_setrobust,
                             flockfile,
                             uselocale,
                             dlopen,
                             dlsym,
                             inet_ntoa,
                             _Unwind_Backtrace};

int main(void) { warm_up(); }
