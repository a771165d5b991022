// ThreadSanitizer's annotations, which programs call when they are built with its hooks. They tell
// the race check what orders threads and what to overlook. None of them is a step.
#include "wrap.h"

enum { READ_LOCK = 1 << 3, LOCK_FAILED = 1 << 5 }; // flags of the __tsan_mutex functions

#define ANNOTATE(kind, ...) APPLY_AT((Caller){0}, KIND(kind), __VA_ARGS__)

static void acquire_at(const volatile void *address, bool from_readers) {
  ANNOTATE(HappensAfter, AT(address), IS(from_readers ? 0 : model_Reading));
}

static void release_at(const volatile void *address, bool as_reader) {
  ANNOTATE(HappensBefore, AT(address), IS(as_reader ? model_Reading : 0));
}

static void ignore(void) { ANNOTATE(Ignore, .Value = 1); }
static void attend(void) { ANNOTATE(Ignore, .Value = -1); }

// Libraries' constructors call this too.
static void excuse_races(const volatile void *address, size_t size) {
  if (self) ANNOTATE(Excuse, AT(address), .Size = size);
  if (!self) judge_Judges_Excuse(&engine.Judges, (uintptr_t)address, size);
}

#define WHERE const char *file, int line
#define ADDRESS const volatile void *address

EXPORT void __tsan_acquire(ADDRESS) { acquire_at(address, true); }
EXPORT void __tsan_release(ADDRESS) { release_at(address, false); }
EXPORT void AnnotateHappensAfter(WHERE, ADDRESS) { acquire_at(address, true); }
EXPORT void AnnotateHappensBefore(WHERE, ADDRESS) { release_at(address, false); }
EXPORT void AnnotateRWLockAcquired(WHERE, ADDRESS, long writes) { acquire_at(address, writes); }
EXPORT void AnnotateRWLockReleased(WHERE, ADDRESS, long writes) { release_at(address, !writes); }
EXPORT void AnnotateBenignRace(WHERE, ADDRESS) { excuse_races(address, 1); }
EXPORT void AnnotateBenignRaceSized(WHERE, ADDRESS, size_t size) { excuse_races(address, size); }
EXPORT void __tsan_ignore_thread_begin(void) { ignore(); }
EXPORT void __tsan_ignore_thread_end(void) { attend(); }

EXPORT void __tsan_mutex_post_lock(ADDRESS, unsigned flags) {
  attend();
  if (!(flags & LOCK_FAILED)) acquire_at(address, !(flags & READ_LOCK));
}

EXPORT int __tsan_mutex_pre_unlock(ADDRESS, unsigned flags) {
  release_at(address, flags & READ_LOCK);
  ignore();
  return 1; // the levels of recursion that it gives up
}

EXPORT long goposix_check_nothing(void) { return 0; }

ALIAS(WTFAnnotateHappensAfter, AnnotateHappensAfter);
ALIAS(WTFAnnotateHappensBefore, AnnotateHappensBefore);
ALIAS(WTFAnnotateBenignRaceSized, AnnotateBenignRaceSized);

#define BRACKETS(begin, end)                                                                       \
  ALIAS(begin, __tsan_ignore_thread_begin);                                                        \
  ALIAS(end, __tsan_ignore_thread_end)
BRACKETS(AnnotateIgnoreReadsBegin, AnnotateIgnoreReadsEnd);
BRACKETS(AnnotateIgnoreWritesBegin, AnnotateIgnoreWritesEnd);
BRACKETS(__tsan_mutex_pre_lock, __tsan_mutex_post_unlock);
BRACKETS(__tsan_mutex_pre_signal, __tsan_mutex_post_signal);
BRACKETS(__tsan_mutex_post_divert, __tsan_mutex_pre_divert);

// These only improve ThreadSanitizer's reports, or would make it stricter.
#define IDLE_ANNOTATION(name) ALIAS(name, goposix_check_nothing)
IDLE_ANNOTATION(__tsan_mutex_create);
IDLE_ANNOTATION(__tsan_mutex_destroy);
IDLE_ANNOTATION(__tsan_flush_memory);
IDLE_ANNOTATION(__tsan_check_no_mutexes_held);
IDLE_ANNOTATION(__tsan_external_register_tag);
IDLE_ANNOTATION(__tsan_external_register_header);
IDLE_ANNOTATION(__tsan_external_assign_tag);
IDLE_ANNOTATION(__tsan_external_read);
IDLE_ANNOTATION(__tsan_external_write);
IDLE_ANNOTATION(AnnotateCondVarSignal);
IDLE_ANNOTATION(AnnotateCondVarSignalAll);
IDLE_ANNOTATION(AnnotateCondVarWait);
IDLE_ANNOTATION(AnnotateMutexIsNotPHB);
IDLE_ANNOTATION(AnnotateMutexIsUsedAsCondVar);
IDLE_ANNOTATION(AnnotateRWLockCreate);
IDLE_ANNOTATION(AnnotateRWLockCreateStatic);
IDLE_ANNOTATION(AnnotateRWLockDestroy);
IDLE_ANNOTATION(AnnotateIgnoreSyncBegin);
IDLE_ANNOTATION(AnnotateIgnoreSyncEnd);
IDLE_ANNOTATION(AnnotateNewMemory);
IDLE_ANNOTATION(AnnotatePublishMemoryRange);
IDLE_ANNOTATION(AnnotateUnpublishMemoryRange);
IDLE_ANNOTATION(AnnotateMemoryIsInitialized);
IDLE_ANNOTATION(AnnotateMemoryIsUninitialized);
IDLE_ANNOTATION(AnnotatePCQCreate);
IDLE_ANNOTATION(AnnotatePCQDestroy);
IDLE_ANNOTATION(AnnotatePCQGet);
IDLE_ANNOTATION(AnnotatePCQPut);
IDLE_ANNOTATION(AnnotateThreadName);
IDLE_ANNOTATION(AnnotateTraceMemory);
IDLE_ANNOTATION(AnnotateExpectRace);
IDLE_ANNOTATION(AnnotateFlushExpectedRaces);
IDLE_ANNOTATION(AnnotateFlushState);
IDLE_ANNOTATION(AnnotateEnableRaceDetection);
IDLE_ANNOTATION(AnnotateNoOp);
IDLE_ANNOTATION(RunningOnValgrind);
