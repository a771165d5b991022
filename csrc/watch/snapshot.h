/* The watcher's own parts: the system calls under gobridge/internal/watch, whose host.go says what
 * each function named watch_* must do. None allocates from libc or takes a lock that the program
 * could hold. */
#pragma once
#include "watch.h"

#include <limits.h>

#pragma GCC visibility push(hidden)

/* inspect.c: what the kernel says about this process. */

typedef struct {
  procmaps_Mapping range;
  char path[PATH_MAX];
} gpx_mapping;
bool gpx_find_mapping(uintptr_t address, gpx_mapping *found);

/* system_calls.c: for the handler of Ctrl-C. */
void gpx_note_interrupted_call(const void *context);

/* family.c */

/* Until the monitor ends this process, no wait for a child returns. */
void gpx_hold_parents(void);

/* leftovers.c */
void gpx_share_leftover_warnings(void);

/* mistakes.c */
void gpx_hook_exit(void);

/* snapshot.c */

/* Takes a snapshot and prints it on standard error. */
void gpx_report(uint32_t reason);
/* Serves a request that has come in a System V segment. */
void gpx_answer(int segment, watch_Watcher *watcher);

/* render.c */
void gpx_render(const snapshot_Header *snapshot);

/* command.c: runs the goposix command, unseen by the program. These return whether it went well. */
bool gpx_render_by_command(const snapshot_Header *snapshot);
bool gpx_write_all(int file, const void *data, size_t size);

/* watcher.c */
typedef enum { REPORT, ABORT, OFF } gpx_deadlock_mode;
gpx_deadlock_mode gpx_mode(void);
void gpx_on_interrupt(int number, siginfo_t *info, void *context);

#pragma GCC visibility pop
