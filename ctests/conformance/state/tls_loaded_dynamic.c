/* Every load of a library gives each thread, old or new, fresh variables in dynamic storage. */
/* TEST: plugin dynamic_storage.c */
/* TEST: binds nothing */
#include "plugin.h"

int main(void) { check_plugin(); }
