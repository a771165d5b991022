/* glibc's thread blocks: a descriptor, whose address is the pthread_t, and static thread-local
 * storage. Everything that the library uses of glibc's private interface is behind this header. A
 * block is known by its thread pointer. */
#pragma once
#include "machine.h"

#pragma GCC visibility push(hidden)

/* Registering a catcher of cancellation stores the previous one here, if the check has found so. */
#define PREVIOUS_CATCHER(catcher) (catcher).__pad[0]
extern bool gpx_catchers_are_known;
void gpx_check_catchers(void);

/* Returns what is amiss with this glibc, or NULL. Nothing below works until it has passed. */
const char *gpx_check_libc(void);

/* The bytes on either side of the thread pointer, each a multiple of its alignment. */
typedef struct {
  size_t below, above, bytes, alignment;
} gpx_block_shape;
extern gpx_block_shape gpx_block_size;

/* Fills in a descriptor in zeroed memory. */
void gpx_init_block(char *pointer);
/* The same, with just enough thread-local storage for plain calls of libc. It does not allocate. */
void gpx_init_bare_block(char *pointer);
/* Gives a block fresh thread-local storage. Returns false for want of memory, and then it has none.
 */
bool gpx_renew_block(char *pointer, bool had_storage);
/* libc_storage.c: its quick way, which returns false if it does not apply. */
void gpx_note_first_storages(void);
bool gpx_reset_storage(char *pointer);
void gpx_set_block_stack(char *pointer, char *stack, size_t size);
/* libc's own pthread_getschedparam answers with this. Without it, it asks the kernel by the id. */
typedef struct {
  int priority, policy;
} gpx_scheduling;
void gpx_set_block_scheduling(char *pointer, const gpx_scheduling *scheduling);
uint32_t *gpx_block_kernel_id(char *pointer);

/* libc looks through its list of threads in dlopen, dlclose, fork and setuid. */
void gpx_lock_block_list(void);
void gpx_unlock_block_list(void);
void gpx_list_block(char *pointer);
void gpx_unlist_block(char *pointer);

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
