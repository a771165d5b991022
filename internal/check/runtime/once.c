// Things that run once: pthread_once, and the initialisers of C++'s local statics.
#include "entry/cleanup_buffer.h"
#include "runtime.h"

WRAPS(pthread_once);

typedef struct {
  pthread_once_t *once;
  void (*initialiser)(void);
} Initialisation;

static THREAD_LOCAL Initialisation starting;

static void give_up(void *control) {
  Use *use = self ? held_by(object_at(control), self) : NULL;
  if (!use) return;
  touch_object(TOUCH_WRITE, (Wait){OBJECT_ONCE, control, false});
  note_released(OBJECT_ONCE, control, use);
}

static void finish(struct _pthread_cleanup_buffer *buffer) { _pthread_cleanup_pop(buffer, true); }

// The attribute serves a return or an exception, and the buffer an exit without unwind tables.
static void initialise(void) {
  Initialisation mine = starting;
  struct _pthread_cleanup_buffer buffer __attribute__((cleanup(finish)));
  _pthread_cleanup_push(&buffer, give_up, mine.once);
  note_held(OBJECT_ONCE, mine.once, false);
  mine.initialiser();
  enter("pthread_once", 0);
}

EXPORT int pthread_once(pthread_once_t *once, void (*initialiser)(void)) {
  if (!ENTER()) return core_pthread_once(once, initialiser);
  touch(TOUCH_READ, once, sizeof *once);
  if (!prim_Once_Done((prim_Once *)once)) {
    use_object(OBJECT_ONCE, once);
    starting = (Initialisation){once, initialiser};
    core_pthread_once(once, initialise);
  }
  acquire(&object_at(once)->clock);
  return 0;
}

// The compiler reads the first byte itself, with an acquiring load.
typedef struct {
  bool done;
  uint32_t running;
} Guard;

EXPORT int __cxa_guard_acquire(Guard *guard) {
  if (ENTER()) {
    use_object(OBJECT_ONCE, guard);
    while (guard->running) wait_on_word(OBJECT_ONCE, &guard->running, true, NEVER);
    acquire(&object_at(guard)->clock);
  }
  if (guard->done) return 0;
  guard->running = true;
  if (self) note_held(OBJECT_ONCE, guard, false);
  return 1;
}

EXPORT void __cxa_guard_abort(Guard *guard) {
  ENTER();
  give_up(guard);
  guard->running = false;
  wake_word(&guard->running, park_All);
}

EXPORT void __cxa_guard_release(Guard *guard) {
  ENTER();
  give_up(guard);
  *guard = (Guard){true, false};
  wake_word(&guard->running, park_All);
}
