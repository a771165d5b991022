/* libc runs a pushed buffer when pthread_exit, cancellation or longjmp leaves its frame, with or
 * without unwind tables. Its header no longer declares these. */
#pragma once
#include <pthread.h>

void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *),
                           void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);
