/* Whom a call in the table of calls.c binds. Each rule gets the argument that its row names. */
#pragma once
#include "calls.h"

#include <fcntl.h>
#include <stdio.h>

typedef const gpx_binding_call *row;

static void caller(row call, long *unused) {
  (void)unused;
  gpx_bind(&gpx_record, call->reason, call->cause);
}

static void caller_if_task(row call, long *unused) {
  if (is_task(&gpx_record)) caller(call, unused);
}

static void caller_if_pending(row call, long *unused) {
  if (RELAXED(gpx_record.signals.queue.first)) caller(call, unused);
}

/* What a child sent before it ended must have been handled when a wait for it returns. */
static void main_if_handlers(row call, long *unused) {
  if (gpx_has_handled_signals && &gpx_record == gpx_main_thread) caller_if_task(call, unused);
}

static void caller_if_mask(row call, long *mask) {
  if (!*mask) return;
  caller(call, mask);
  if (!gpx_has_tasks) return;
  gpx_record.signals.mask_in_call = *(uint64_t *)*mask;
  __atomic_store_n(&gpx_record.signals.is_in_call, true, __ATOMIC_RELEASE);
}

static void caller_if_masks(row call, long *mask_and_size) {
  if (*mask_and_size) caller_if_mask(call, (long *)*mask_and_size);
}

static void by_id(row call, long *argument) {
  pid_t id = *argument;
  bool is_caller = id == 0 || (!gpx_has_tasks && id == KERNEL(SYS_gettid));
  gpx_thread *thread = is_caller ? &gpx_record : gpx_task_with_id(id);
  if (!thread) return;
  gpx_bind(thread, call->reason, is_caller ? call->cause : "a call named it by its kernel id");
  if (id >= stacks_FirstID) *argument = thread->kernel_id;
}

/* The argument before says whether it is a group's id or a user's. */
static void by_id_if_process(row call, long *id) {
  if ((int)id[-1] == PRIO_PROCESS) by_id(call, id);
}

/* A question, which a carrier answers as well for any other id. */
static void by_made_up_id(row call, long *id) {
  if ((pid_t)*id >= stacks_FirstID) by_id(call, id);
  gpx_finish_binding();
}

/* The main thread's id is known without a call that binds it. */
static void timer_target(row call, long *clock) {
  const struct sigevent *event = (void *)clock[1];
  if ((clockid_t)*clock == CLOCK_THREAD_CPUTIME_ID) caller(call, clock);
  if (event && event->sigev_notify == SIGEV_THREAD_ID) by_id(call, &(long){event->_sigev_un._tid});
}

static void file_owner(row call, long *argument) {
  const struct f_owner_ex *owner = (int)argument[-1] == F_SETOWN_EX ? (void *)*argument : NULL;
  if (owner && owner->type == F_OWNER_TID && owner->pid) by_id(call, &(long){owner->pid});
}

static void note_stderr(row call, long *target) {
  (void)call;
  if (((int)*target == STDERR_FILENO || (FILE *)*target == stderr) && is_own_process())
    gpx_stderr_is_redirected = true;
}
