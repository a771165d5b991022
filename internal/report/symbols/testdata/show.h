/* Each line of output is a kind, a link-time address, and what the address should be called. */
#include <stdio.h>

extern char __executable_start[];

#define LINK_TIME(address) ((unsigned long)((const char *)(address)-__executable_start))
#define SHOW_AS(object, name) printf("data %lx %s\n", LINK_TIME(&(object)), name)
#define SHOW(object) SHOW_AS(object, #object)

__attribute__((noinline)) static void show_call(const char *functions) {
  printf("call %lx %s\n", LINK_TIME(__builtin_return_address(0)), functions);
}
