/* sigaction and its relatives. Once there are tasks, the kernel has our handler in place of each of
 * the program's. */
#include "signals.h"

/* Go unblocks these as it starts a thread, and by default they would end the process there. */
#define UNBLOCKED_BY_GO                                                                            \
  (SIGNAL_BIT(SIGSTKFLT) | SIGNAL_BIT(SIGPROF) | SIGNAL_BIT(RESTARTING_KICK + 1))
#define IGNORED_BY_DEFAULT                                                                         \
  (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH) | SIGNAL_BIT(SIGCONT))
/* We carry these out ourselves. */
#define OUR_FLAGS (SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESETHAND)

bool gpx_has_handled_signals;
uint64_t gpx_handled_signals;

static park_Lock lock;
static gpx_action actions[LAST_SIGNAL + 1];
static uint64_t interrupting; /* by siginterrupt */

static bool is_handler(void *handler) { return handler != SIG_DFL && handler != SIG_IGN; }

static struct sigaction wrapped(int number, struct sigaction action) {
  bool guarded = action.sa_handler == SIG_DFL && (UNBLOCKED_BY_GO & SIGNAL_BIT(number));
  if (!is_handler(action.sa_handler) && !guarded) return action;
  action.sa_sigaction = gpx_on_signal;
  action.sa_flags = (action.sa_flags & ~OUR_FLAGS) | SA_SIGINFO | SA_ONSTACK;
  *bits_of(&action.sa_mask) = EVERY_SIGNAL | SIGNAL_BIT(INTERRUPTING_KICK);
  return action;
}

static struct sigaction unwrapped(int number, struct sigaction action) {
  if (action.sa_sigaction != gpx_on_signal) return action;
  action.sa_sigaction = actions[number].handler;
  action.sa_flags = (action.sa_flags & ~OUR_FLAGS) | (actions[number].flags & OUR_FLAGS);
  *bits_of(&action.sa_mask) = actions[number].mask;
  return action;
}

static void remember(int number, const struct sigaction *action) {
  uint64_t unblockable = SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP);
  actions[number] = (gpx_action){action->sa_sigaction, *bits_of(&action->sa_mask) & ~unblockable,
                                 action->sa_flags};
  uint64_t bit = SIGNAL_BIT(number), others = gpx_handled_signals & ~bit;
  __atomic_store_n(&gpx_handled_signals, is_handler(action->sa_handler) ? others | bit : others,
                   __ATOMIC_RELAXED);
}

int gpx_sigaction(int number, const struct sigaction *action, struct sigaction *previous) {
  if (action && is_handler(action->sa_handler)) gpx_has_handled_signals = true;
  if (!gpx_has_tasks || !is_program_signal(number))
    return LIBC(sigaction)(number, action, previous);
  struct sigaction wanted = action ? *action : (struct sigaction){0}, old = {0};
  /* A child of vfork shares the table, but not the handlers. */
  bool kept = action && is_own_process();
  struct sigaction given = kept ? wrapped(number, wanted) : wanted;
  park_Lock_Lock(&lock);
  int result = LIBC(sigaction)(number, action ? &given : NULL, &old);
  old = unwrapped(number, old);
  if (result == 0 && kept) remember(number, &wanted);
  park_Lock_Unlock(&lock);
  if (result == 0 && previous) *previous = old;
  if (result == 0 && kept) {
    gpx_lock_signals();
    if (gpx_find_action(number, &(gpx_action){0}, false) == SIGNAL_IS_IGNORED)
      gpx_discard_everywhere(number);
    gpx_review_masks();
    gpx_unlock_signals();
  }
  return result;
}

gpx_disposition gpx_find_action(int number, gpx_action *action, bool for_delivery) {
  park_Lock_Lock(&lock);
  *action = actions[number];
  if (for_delivery && is_handler(action->handler) && (action->flags & SA_RESETHAND)) {
    struct sigaction reset = {.sa_handler = SIG_DFL, .sa_flags = action->flags};
    *bits_of(&reset.sa_mask) = action->mask;
    remember(number, &reset);
    reset = wrapped(number, reset);
    LIBC(sigaction)(number, &reset, NULL);
  }
  park_Lock_Unlock(&lock);
  if (is_handler(action->handler)) return SIGNAL_IS_HANDLED;
  bool ignored = (void *)action->handler == SIG_IGN || (IGNORED_BY_DEFAULT & SIGNAL_BIT(number));
  return ignored ? SIGNAL_IS_IGNORED : SIGNAL_ACTS_BY_DEFAULT;
}

/* Returns only after a signal that stops the process. */
void gpx_act_by_default(const gpx_signal *signal) {
  struct sigaction installed;
  if (LIBC(sigaction)(signal->Number, NULL, &installed) == 0 &&
      installed.sa_sigaction == gpx_on_signal)
    LIBC(sigaction)(signal->Number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  uint64_t mask = gpx_set_kernel_mask(UINT64_MAX);
  gpx_raise_here(signal);
  gpx_set_kernel_mask(~SIGNAL_BIT(signal->Number));
  gpx_set_kernel_mask(mask);
}

void gpx_wrap_handlers(void) {
  for (int number = 1; number <= LAST_SIGNAL; number++) {
    struct sigaction action;
    if (!is_program_signal(number) || LIBC(sigaction)(number, NULL, &action) != 0) continue;
    remember(number, &action);
    action = wrapped(number, action);
    if (action.sa_sigaction == gpx_on_signal) LIBC(sigaction)(number, &action, NULL);
  }
}

/* This avoids libc: since 2.41 it takes a lock for SIGABRT, which a child of _Fork may find held.
 */
void gpx_unwrap_handlers(void) {
  lock = (park_Lock){0};
  for (int number = 1; number <= LAST_SIGNAL; number++) {
    gpx_kernel_action action = gpx_set_kernel_action(number, NULL);
    if (!is_program_signal(number) || action.handler != gpx_on_signal) continue;
    action.handler = actions[number].handler;
    action.flags = (action.flags & ~(uint64_t)OUR_FLAGS) | (actions[number].flags & OUR_FLAGS);
    action.mask = actions[number].mask;
    gpx_set_kernel_action(number, &action);
  }
}

EXPORT int sigaction(int number, const struct sigaction *action, struct sigaction *previous) {
  return gpx_sigaction(number, action, previous);
}
ALIAS(__sigaction, sigaction);

static sighandler_t set_handler(int number, sighandler_t handler, int flags, bool blocks_itself) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = flags}, previous;
  if (handler == SIG_ERR || !is_program_signal(number)) return errno = EINVAL, SIG_ERR;
  if (blocks_itself) sigaddset(&action.sa_mask, number);
  return gpx_sigaction(number, &action, &previous) == 0 ? previous.sa_handler : SIG_ERR;
}

EXPORT sighandler_t signal(int number, sighandler_t handler) {
  bool interrupts = is_program_signal(number) && (RELAXED(interrupting) & SIGNAL_BIT(number));
  return set_handler(number, handler, interrupts ? 0 : SA_RESTART, true);
}
ALIAS(bsd_signal, signal);
ALIAS(ssignal, signal);

/* What signal means in strict ISO C. */
EXPORT sighandler_t sysv_signal(int number, sighandler_t handler) {
  return set_handler(number, handler, SA_RESETHAND | SA_NODEFER | SA_INTERRUPT, false);
}
ALIAS(__sysv_signal, sysv_signal);

EXPORT int sigignore(int number) {
  return set_handler(number, SIG_IGN, 0, false) == SIG_ERR ? -1 : 0;
}

EXPORT int siginterrupt(int number, int interrupts) {
  struct sigaction action;
  if (gpx_sigaction(number, NULL, &action) != 0) return -1;
  if (interrupts)
    __atomic_fetch_or(&interrupting, SIGNAL_BIT(number), __ATOMIC_RELAXED);
  else
    __atomic_fetch_and(&interrupting, ~SIGNAL_BIT(number), __ATOMIC_RELAXED);
  action.sa_flags = interrupts ? action.sa_flags & ~SA_RESTART : action.sa_flags | SA_RESTART;
  return gpx_sigaction(number, &action, NULL);
}
