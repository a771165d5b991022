/* How a thread sleeps on its kernel thread, where it can be cancelled or jump out of a handler. */
#include "task.h"

#include <linux/futex.h>

typedef struct {
  park_Waiter *waiter;
  uint32_t *word, value;
  int operation;
  const struct timespec *time;
  int cancel_type;
  bool catches, is_registered;
  __pthread_unwind_buf_t catcher;
} futex_sleep;

/* Added to an operation: wait with futex_waitv (Linux 5.16). With a timeout, only that call goes on
 * after a handler that asked for SA_RESTART. */
#define RESTARTING (1 << 30)

static int call_futex_waitv(const futex_sleep *sleep) {
  const int number = 449, size_32 = 2;
  struct {
    uint64_t value, word;
    uint32_t flags, reserved;
  } one = {sleep->value, (uintptr_t)sleep->word, size_32 | (sleep->operation & FUTEX_PRIVATE_FLAG),
           0};
  return -KERNEL(number, &one, 1, 0, sleep->time, CLOCK_MONOTONIC);
}

static int call_futex(const futex_sleep *sleep) {
  if (sleep->operation & RESTARTING) return call_futex_waitv(sleep);
  return -KERNEL(SYS_futex, sleep->word, sleep->operation, sleep->value, sleep->time, NULL,
                 FUTEX_BITSET_MATCH_ANY);
}

/* An unabortable waiter has been given something, such as a signal, that cancellation would waste.
 */
static bool is_cancellation_point(const park_Waiter *waiter) {
  return waiter->Cancellable && !waiter->Unabortable;
}

static bool made_asynchronous(const futex_sleep *sleep) {
  return sleep->catches && is_cancellation_point(sleep->waiter) &&
         sleep->cancel_type == PTHREAD_CANCEL_DEFERRED;
}

/* Signals are not held without tasks, so a handler may jump out while a catcher is being
 * registered. Unregistering is then safe once the previous catcher has been stored. With an unknown
 * libc only the kernel can keep the handler away. */
#define NOT_REGISTERED ((void *)-1)

static void start_catching(futex_sleep *sleep) {
  uint64_t mask = LIKELY(gpx_catchers_are_known) ? 0 : gpx_set_kernel_mask(UINT64_MAX);
  __pthread_register_cancel(&sleep->catcher);
  sleep->is_registered = true;
  if (!gpx_catchers_are_known) gpx_set_kernel_mask(mask);
}

static bool has_begun_catching(const futex_sleep *sleep) {
  return gpx_catchers_are_known ? PREVIOUS_CATCHER(sleep->catcher) != NOT_REGISTERED
                                : sleep->is_registered;
}

static void stop_catching(futex_sleep *sleep) {
  if (made_asynchronous(sleep)) pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL);
  if (sleep->catches) __pthread_unregister_cancel(&sleep->catcher);
}

/* Cancellation's signal may still be on its way, and would act in the next blocking call even if
 * the thread had disabled cancellation by then. One of libc's cancellation points waits for it. */
static void settle_cancellation(void) {
  pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL);
  if (__atomic_load_n(&this_thread()->wait.cancel_requested, __ATOMIC_SEQ_CST))
    gpx_libc.clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){0}, NULL);
}

/* A handler jumps past the sleep, and so past the waiter, which nobody may touch afterwards. */
static void leave_by_jump(void *argument) {
  futex_sleep *sleep = argument;
  park_Waiter *waiter = sleep->waiter;
  if (has_begun_catching(sleep)) stop_catching(sleep);
  if (sleep->word != &waiter->State || !waiter->Key) return;
  park_holdSignals();
  GO_CAS(&waiter->State, park_InKernel, park_Awake);
  if (!park_Waiter_Withdraw(waiter, waiter->Key)) park_PassOn(waiter);
  waiter->Key = 0; /* a second handler may jump while the first still does */
  park_releaseSignals();
}

/* Signals are held before and after. Cancellation unwinds only as far as this frame. The primitive
 * then leaves its queue as after a timeout, and gpx_block ends the thread. */
static int sleep_with_signals(futex_sleep *sleep) {
  struct _pthread_cleanup_buffer on_jump;
  _pthread_cleanup_push(&on_jump, leave_by_jump, sleep);
  const uint32_t depth = gpx_guard.depth;
  int result;
  if (__sigsetjmp_cancel(sleep->catcher.__cancel_jmp_buf, 0)) {
    sleep->waiter->Cancelled = true;
    result = ECANCELED;
  } else {
    if (sleep->catches) start_catching(sleep);
    park_releaseSignals();
    if (sleep->catches && is_cancellation_point(sleep->waiter))
      pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &sleep->cancel_type);
    result = call_futex(sleep);
    if (made_asynchronous(sleep)) settle_cancellation();
  }
  gpx_guard.depth = depth;
  stop_catching(sleep);
  _pthread_cleanup_pop(&on_jump, 0);
  return result;
}

static int sleep_on(park_Waiter *waiter, uint32_t *word, uint32_t value, int operation,
                    const struct timespec *time) {
  futex_sleep sleep;
  sleep.waiter = waiter;
  sleep.word = word;
  sleep.value = value;
  sleep.operation = operation;
  sleep.time = time;
  sleep.cancel_type = PTHREAD_CANCEL_DEFERRED;
  sleep.catches = !waiter->Cancelled;
  sleep.is_registered = false;
  PREVIOUS_CATCHER(sleep.catcher) = NOT_REGISTERED;
  return sleep_with_signals(&sleep);
}

static bool is_timed(const park_Waiter *waiter) {
  return waiter->Clock != park_NoDeadline && !waiter->Unabortable;
}

/* The first part of a wait in a process without a watcher, which starts one if the wait lasts.
 * Returns ETIMEDOUT if the wait goes on. */
static NOINLINE int sleep_unwatched(park_Waiter *waiter, uint32_t *word, uint32_t value,
                                    int operation) {
  static enum { UNTRIED, WORKS, MISSING } waitv;
  if (is_timed(waiter) && park_Waiter_ExpiresWithin(waiter, LONG_WAIT)) return ETIMEDOUT;
  /* Every other wait ignores EINTR. */
  if (!is_timed(waiter) && gpx_has_handled_signals && waiter->Interruptible) {
    if (waitv == UNTRIED) waitv = gpx_under_valgrind() ? MISSING : WORKS;
    if (waitv == MISSING) return ETIMEDOUT;
    operation |= RESTARTING;
  }
  struct timespec time = gpx_timespec(park_ReadClock(park_Monotonic) + LONG_WAIT);
  int result = sleep_on(waiter, word, value, operation, &time);
  if (result == ETIMEDOUT) gpx_start_watcher();
  if (result != ENOSYS && result != EPERM) return result;
  waitv = MISSING;
  return ETIMEDOUT;
}

int park_kernelWait(park_Waiter *waiter, uint32_t *word, uint32_t value, bool shared) {
  struct timespec time = gpx_timespec(waiter->Deadline);
  int operation = shared ? FUTEX_WAIT_BITSET : FUTEX_WAIT_BITSET_PRIVATE;
  int result = ETIMEDOUT;
  if (!__atomic_load_n(&gpx_watcher_started, __ATOMIC_SEQ_CST) && !gpx_is_sandboxed)
    result = sleep_unwatched(waiter, word, value, operation);
  if (is_timed(waiter) && waiter->Clock == park_Realtime) operation |= FUTEX_CLOCK_REALTIME;
  if (result == ETIMEDOUT)
    result = sleep_on(waiter, word, value, operation, is_timed(waiter) ? &time : NULL);
  return result == ECANCELED && waiter->Unabortable ? EAGAIN : result;
}

int park_suspend(park_Waiter *waiter) {
  if (park_SpinWhile(&waiter->State, park_Awake)) {
    /* Back at once, it would only fight with a busy holder for the lock's cache line. */
    if (waiter->Since && (waiter->Token & prim_tokenRetry)) spin_BackOff();
    return 0;
  }
  if (!GO_CAS(&waiter->State, park_Awake, park_InKernel)) return 0;
  while (__atomic_load_n(&waiter->State, __ATOMIC_ACQUIRE) != park_Woken) {
    int result = park_kernelWait(waiter, &waiter->State, park_InKernel, false);
    bool interrupted = result == EINTR && waiter->Interruptible && !waiter->Unabortable;
    if ((interrupted || park_GaveUp(result)) && GO_CAS(&waiter->State, park_InKernel, park_Awake))
      return result;
  }
  return 0;
}

int prim_kernelLock(park_Waiter *waiter, uint32_t *word, bool shared) {
  int scope = shared ? 0 : FUTEX_PRIVATE_FLAG;
  if (!waiter) return -KERNEL(SYS_futex, word, FUTEX_TRYLOCK_PI | scope);
  for (;;) {
    /* This operation has only the wall clock before Linux 5.14, so look again when that ends. */
    bool converted = is_timed(waiter) && waiter->Clock == park_Monotonic;
    int64_t offset = converted ? park_ReadClock(park_Realtime) - park_ReadClock(park_Monotonic) : 0;
    struct timespec time = gpx_timespec(waiter->Deadline + offset);
    int result = sleep_on(waiter, word, 0, FUTEX_LOCK_PI | scope, is_timed(waiter) ? &time : NULL);
    bool early = result == ETIMEDOUT && converted && !park_Waiter_ExpiresWithin(waiter, 1);
    if (!early && result != EINTR && result != EAGAIN &&
        !(result == ECANCELED && waiter->Unabortable))
      return result;
  }
}

void prim_kernelUnlock(uint32_t *word, bool shared) {
  KERNEL(SYS_futex, word, shared ? FUTEX_UNLOCK_PI : FUTEX_UNLOCK_PI_PRIVATE);
}
