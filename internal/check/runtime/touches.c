// What each move of a guided run reads and writes, from which the search tells which moves commute.
#include <linux/futex.h>

#include "runtime.h"

static Move *current;
static uint32_t woken;           // sleepers whose next move conflicts with one that has been made
static Digest sequences[TOKENS]; // all that has been done to each token
static bool prints;              // what the move reads goes to the output

void begin_touches(Move *move) {
  current = move;
  prints = false;
}

static bool conflict(const Touch *a, const Touch *b) {
  return a->start < b->start + b->size && b->start < a->start + a->size &&
         (a->mode != TOUCH_READ || b->mode != TOUCH_READ);
}

static void append(Touch touch) {
  Guide *guide = &shared_memory->guide;
  if (!current) return;
  if (guide->touch_count == MAX_TOUCHES) {
    guide->too_long = true;
    return;
  }
  guide->touches[guide->touch_count++] = touch;
  // The sleepers are those at the last move of the prefix.
  for (uint32_t i = 0; guide->move_count >= guide->prefix_length && i < guide->sleeper_touch_count;
       i++)
    if (conflict(&touch, &guide->sleeper_touches[i]))
      woken |= UINT32_C(1) << guide->sleeper_touches[i].thread;
}

uint32_t still_asleep(void) { return shared_memory->guide.sleepers & ~woken; }

void add_touch(TouchMode mode, const volatile void *address, size_t size) {
  if (prints && mode == TOUCH_READ) absorb_bytes(&sequences[OUTPUT], (void *)address, size);
  append((Touch){.start = identity(address),
                 .size = size < UINT32_MAX ? size : UINT32_MAX,
                 .mode = mode,
                 .available = FOR_WRITING | FOR_READING});
}

// For a call whose effect on a token depends only on the calls before it, on its arguments, and on
// the memory that it goes on to read.
void touch_sequence(Token which, uint64_t arguments) {
  if (!guided) return;
  absorb(&sequences[which], arguments);
  absorb(&sequences[which], current_process->number);
  add_touch(TOUCH_WRITE, token(which), 1);
  prints = which == OUTPUT;
}

// For a call whose effect is out of sight. Only the whole run so far can stand for it.
void note_hidden_change(Token which) {
  if (!guided) return;
  absorb_bytes(&sequences[which], &guided_path, sizeof guided_path);
  add_touch(TOUCH_WRITE, token(which), 1);
}

void digest_sequences(Digest *digest) { absorb_bytes(digest, sequences, sizeof sequences); }

static bool mutex_would_block(const Thread *thread, const void *address) {
  const prim_Mutex *mutex = view(thread->process, address);
  return mutex->State != 0 && !(mutex->State & FUTEX_OWNER_DIED) &&
         !(prim_tracksOwner(mutex->Kind) && held_by(object_in(thread->process, address), thread));
}

bool would_block(const Thread *thread, Wait wait) {
  if (wait.kind == OBJECT_THREAD) {
    const Thread *other = wait.object;
    return other->state != FINISHED && !other->detached && other != thread;
  }
  if (wait.kind == OBJECT_MUTEX) return mutex_would_block(thread, wait.object);
  if (wait.kind > OBJECT_SEMAPHORE) return false;
  uint32_t word = *(const uint32_t *)view(thread->process, wait.object);
  if (wait.kind == OBJECT_SEMAPHORE) return word == 0;
  if (wait.kind == OBJECT_SPIN_LOCK) return word != 0;
  const Use *own = held_by(object_in(thread->process, wait.object), thread);
  if (own && !own->reading) return false; // it gets EDEADLK
  return word & (wait.reading ? prim_RWWriter : prim_rwHolders);
}

Touch touch_of(const Thread *thread, TouchMode mode, Wait wait) {
  static Thread stranger = {.state = RUNNABLE};
  const void *address = wait.object;
  if (wait.kind == OBJECT_THREAD) address = thread_token(wait.object);
  if (wait.kind == OBJECT_PROCESS) address = children_token(thread->process);
  stranger.process = thread->process;
  Wait writing = {wait.kind, wait.object, false}, reading = {wait.kind, wait.object, true};
  return (Touch){.start = identity_in(thread->process, address),
                 .size = size_of(wait.kind),
                 .mode = mode,
                 .available = (would_block(&stranger, writing) ? 0 : FOR_WRITING) |
                              (would_block(&stranger, reading) ? 0 : FOR_READING),
                 .need = wait.reading ? FOR_READING : FOR_WRITING};
}

// Call before the object changes.
void touch_object(TouchMode mode, Wait wait) {
  if (!guided) return;
  append(touch_of(self, mode, wait));
  if (wait.kind != OBJECT_THREAD && wait.kind != OBJECT_PROCESS) note_move(MOVE_REPEATABLE);
  if (!judges_sections()) return;
  add_touch(TOUCH_READ, token(SECTION), 1); // whether a thread is blocked counts
}
