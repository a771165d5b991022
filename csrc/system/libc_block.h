/* glibc's thread blocks: a descriptor, whose address is the pthread_t, and static thread-local
 * storage. Everything that the library uses of glibc's private interface is behind this header. A
 * block is known by its thread pointer. */
#pragma once
#include "machine.h"

#pragma GCC visibility push(hidden)

/* Returns what is amiss with this glibc, or NULL. Nothing else here works until it has passed. */
const char *gpx_check_libc(void);

/* The bytes on either side of the thread pointer, each a multiple of its alignment. */
typedef struct {
  size_t below, above, alignment;
} gpx_block_shape;
extern gpx_block_shape gpx_block_size;

/* Fills in a descriptor in zeroed memory. */
void gpx_init_block(char *pointer);
/* The same, with just enough thread-local storage for plain calls of libc. It does not allocate. */
void gpx_init_bare_block(char *pointer);
/* Gives a block fresh thread-local storage. Returns false for want of memory, and then it has none.
 */
bool gpx_renew_block(char *pointer, bool had_storage);
void gpx_set_block_stack(char *pointer, char *stack, size_t size);
uint32_t *gpx_block_kernel_id(char *pointer);

/* libc looks through its list of threads in dlopen, dlclose, fork and setuid. */
void gpx_lock_block_list(void);
void gpx_unlock_block_list(void);
/* dlopen makes stacks executable if a library needs that, but only those that libc manages. */
void gpx_list_block(char *pointer, bool as_managed);
void gpx_unlist_block(char *pointer);
/* In a forked child libc has taken the managed ones for its own, to reuse. */
void gpx_forget_cached_blocks(void);

/* A task's block has a made-up kernel id, above any real one. libc's recursive locks need it. */
#define FIRST_MADE_UP_ID (1 << 23)

/* For the calling task: what libc does at the start and the end of a thread. */
void gpx_enter_block(void);
void gpx_run_thread_local_destructors(void);
void gpx_leave_block(void);

/* Changes libc's count of threads, and returns the result. The process ends when that is zero. */
unsigned gpx_count_libc_threads(int change);
/* Gives the calling kernel thread the empty list of robust mutexes in a block. */
void gpx_register_robust_list(char *pointer);
/* Stops the calling kernel thread from writing its processor's number into a block. */
void gpx_unregister_rseq(char *pointer);

#pragma GCC visibility pop
