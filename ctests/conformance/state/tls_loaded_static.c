/* Every load of a library gives each thread, old or new, fresh variables in static storage. */
/* TEST: plugin static_storage.c */
/* TEST: binds nothing */
#include "plugin.h"

int main(void) { check_plugin(); }
