/* The program's own futex calls. gobridge/internal/futex says why their waits may park. */
#include "task.h"

#include <linux/futex.h>

/* Waiters in the kernel have waited longest, so now and then a wake serves them first. */
#define WAKES_PER_KERNEL_TURN 32

static futex_History history;

static long call_kernel(const gpx_futex_call *call, uint32_t value, const struct timespec *time) {
  return KERNEL(SYS_futex, call->word, call->operation, value, time, call->other_word, call->bits);
}

static futex_Word word_of(const gpx_futex_call *call) {
  return (futex_Word){call->word, !(call->operation & FUTEX_PRIVATE_FLAG)};
}

/* The watcher sees this wait. It need not know when a timeout comes, only that one does. */
static long wait_in_kernel(const gpx_futex_call *call, const struct timespec *time) {
  static const struct timespec some_day = {.tv_sec = INT64_MAX};
  if (!gpx_current || is_no_thread(&gpx_record)) return call_kernel(call, call->value, time);
  if (gpx_run_mark && !time && !RELAXED(gpx_watcher_started) && gpx_may_start_watcher())
    gpx_start_watcher();
  gpx_libc_wait wait;
  gpx_begin_libc_wait(&wait, word_of(call).Shared ? request_SharedFutexWait : request_FutexWait,
                      call->word, (gpx_deadline){CLOCK_MONOTONIC, time ? &some_day : NULL});
  long result = call_kernel(call, call->value, time);
  gpx_end_libc_wait(&wait);
  return result;
}

static long wake(const gpx_futex_call *call) {
  static THREAD_LOCAL uint32_t wakes;
  int32_t count = call->value;
  bool kernel_first = ++wakes % WAKES_PER_KERNEL_TURN == 0;
  long in_kernel = kernel_first ? call_kernel(call, count, NULL) : 0;
  if (in_kernel < 0 || in_kernel == count) return in_kernel;
  park_holdSignals();
  int32_t parked = futex_Word_Wake(word_of(call), count - in_kernel);
  park_releaseSignals();
  if (!kernel_first && parked < count) in_kernel = call_kernel(call, count - parked, NULL);
  return parked && in_kernel < 0 ? parked : parked + in_kernel;
}

/* A requeue of nobody has the kernel read the word, which may not be there. */
static long compare_in_kernel(const gpx_futex_call *call) {
  return KERNEL(SYS_futex, call->word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, call->word, call->value);
}

static long await(const gpx_futex_call *call, uintptr_t site) {
  const struct timespec *time = call->time;
  bool is_relative = (call->operation & FUTEX_CMD_MASK) == FUTEX_WAIT;
  int64_t start = park_ReadClock(park_Monotonic), left = time ? gpx_nanoseconds(time) : park_Never;
  if (time && !is_relative)
    left -= call->operation & FUTEX_CLOCK_REALTIME ? park_ReadClock(park_Realtime) : start;
  if (left <= 0 || !futex_History_Admits(&history, site, (uintptr_t)call->word) ||
      compare_in_kernel(call) != 0)
    return wait_in_kernel(call, time);

  request_Request request;
  gpx_prepare(&request, word_of(call).Shared ? request_SharedFutexWait : request_FutexWait,
              call->word, FOREVER);
  request.Value = call->value;
  request.Waiter.Clock = park_Monotonic;
  request.Waiter.Deadline = start + (left < futex_LongestPark ? left : futex_LongestPark);
  int error = gpx_block(&request, false);
  if (error == 0) futex_History_Note(&history, site, (uintptr_t)call->word, false);
  /* As in the kernel, only a wait without a timeout is restarted. */
  bool restarts = !time && !(gpx_record.signals.handlers_run & ONE_DID_NOT_RESTART);
  if (error != ETIMEDOUT && !(error == EINTR && restarts)) return -error;

  struct timespec rest;
  if (time && is_relative) {
    left -= park_ReadClock(park_Monotonic) - start;
    rest = gpx_timespec(left > 0 ? left : 0), time = &rest;
  }
  long result = wait_in_kernel(call, time);
  if (result == -EAGAIN) futex_History_Note(&history, site, (uintptr_t)call->word, true);
  return result;
}

/* Whatever is unusual or wrong is left to the kernel. */
long gpx_futex(const gpx_futex_call *call, uintptr_t site) {
  const struct timespec *time = call->time;
  int operation = call->operation & ~FUTEX_PRIVATE_FLAG;
  bool is_ours = gpx_has_tasks && (uintptr_t)call->word % sizeof *call->word == 0;
  bool wakes = operation == FUTEX_WAKE || (operation == FUTEX_WAKE_BITSET && call->bits);
  bool waits =
      operation == FUTEX_WAIT || ((operation & ~FUTEX_CLOCK_REALTIME) == FUTEX_WAIT_BITSET &&
                                  call->bits == FUTEX_BITSET_MATCH_ANY);
  if (OBSERVED && wakes) gpx_observe_wake(call->word);
  if (is_ours && wakes && (int32_t)call->value > 0) return wake(call);
  if (!waits) return call_kernel(call, call->value, time);
  if (OBSERVED) gpx_observe_wait(call->word, recording_Futex);
  bool parks = is_ours && gpx_can_park(&gpx_record) &&
               (!time || (time->tv_sec >= 0 && gpx_valid_time(time)));
  long result = parks ? await(call, site) : wait_in_kernel(call, time);
  if (OBSERVED) gpx_observe_end_of_wait(result == 0);
  return result;
}
