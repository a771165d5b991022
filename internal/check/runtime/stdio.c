// Input and output are steps, so that a loop that only prints gives way, can be cancelled, and is
// cut off. What they read and write in the program's memory is reported as its own accesses.
#undef _FORTIFY_SOURCE
#define __NO_INLINE__ 1 // or the header defines putchar
#include <stdio.h>
#include <string.h>

#include "runtime.h"

enum { STREAM_WORK = 4, FORMAT_WORK = 4 };

HIDES(vfprintf);
HIDES(vsprintf);
HIDES(vsnprintf);
HIDES(puts);
HIDES(fputs);
HIDES(fputc);
HIDES(fwrite);
HIDES(fflush);
HIDES(fgets);
HIDES(fread);

// Returns whether the call is the program's own.
static bool before_stream(const char *call, uintptr_t caller) {
  if (!enter(call, caller)) return false;
  count_work(STREAM_WORK);
  // The C++ library calls these for each piece of a line, and cannot be unwound at all of them.
  if (!in_program(caller)) return false;
  step(NULL, false);
  cancellation_point();
  return true;
}
#define STREAM_STEP() before_stream(__func__, TAKE_SITE())

static int count_formatting(int length) {
  if (length > 0) outcome->library_work += FORMAT_WORK + length / 16;
  return length;
}

static int print(bool observed, FILE *stream, const char *format, va_list rest) {
  if (observed) note_printed(format, rest);
  return count_formatting(LIBC(vfprintf)(stream, format, rest));
}

EXPORT int printf(const char *format, ...) {
  WITH_REST(print(STREAM_STEP(), stdout, format, rest));
}

EXPORT int fprintf(FILE *stream, const char *format, ...) {
  WITH_REST(print(STREAM_STEP(), stream, format, rest));
}

EXPORT int vprintf(const char *format, va_list rest) {
  return print(STREAM_STEP(), stdout, format, rest);
}

EXPORT int vfprintf(FILE *stream, const char *format, va_list rest) {
  return print(STREAM_STEP(), stream, format, rest);
}

#define UNBOUNDED SIZE_MAX

static int print_to(bool observed, char *text, size_t size, const char *format, va_list rest) {
  if (observed) {
    note_printed(format, rest);
    drain_stores();
  }
  int length = size == UNBOUNDED ? LIBC(vsprintf)(text, format, rest)
                                 : LIBC(vsnprintf)(text, size, format, rest);
  if (observed && length >= 0) access_range(text, (size_t)length < size ? length + 1u : size, true);
  return count_formatting(length);
}

EXPORT int sprintf(char *text, const char *format, ...) {
  WITH_REST(print_to(STEP(text, true), text, UNBOUNDED, format, rest));
}

EXPORT int snprintf(char *text, size_t size, const char *format, ...) {
  WITH_REST(print_to(STEP(text, true), text, size, format, rest));
}

EXPORT int vsprintf(char *text, const char *format, va_list rest) {
  return print_to(STEP(text, true), text, UNBOUNDED, format, rest);
}

EXPORT int vsnprintf(char *text, size_t size, const char *format, va_list rest) {
  return print_to(STEP(text, true), text, size, format, rest);
}

EXPORT int puts(const char *text) {
  if (STREAM_STEP()) read_string(text, SIZE_MAX);
  return LIBC(puts)(text);
}

EXPORT int fputs(const char *text, FILE *stream) {
  if (STREAM_STEP()) read_string(text, SIZE_MAX);
  return LIBC(fputs)(text, stream);
}

EXPORT int fputc(int byte, FILE *stream) {
  STREAM_STEP();
  return LIBC(fputc)(byte, stream);
}

EXPORT int putchar(int byte) {
  STREAM_STEP();
  return LIBC(fputc)(byte, stdout);
}

EXPORT size_t fwrite(const void *bytes, size_t size, size_t count, FILE *stream) {
  if (STREAM_STEP()) access_range(bytes, size * count, false);
  return LIBC(fwrite)(bytes, size, count, stream);
}

EXPORT int fflush(FILE *stream) {
  if (self) count_work(STREAM_WORK);
  return LIBC(fflush)(stream);
}

EXPORT char *fgets(char *text, int size, FILE *stream) {
  bool observed = STREAM_STEP();
  if (observed) drain_stores();
  char *line = LIBC(fgets)(text, size, stream);
  if (observed && line) access_range(line, strlen(line) + 1, true);
  return line;
}

EXPORT size_t fread(void *bytes, size_t size, size_t count, FILE *stream) {
  bool observed = STREAM_STEP();
  if (observed) drain_stores();
  count = LIBC(fread)(bytes, size, count, stream);
  if (observed) access_range(bytes, size * count, true);
  return count;
}

typedef int Scanner(const void *source, const char *format, va_list rest);

static int scan(bool observed, Scanner *scanner, const void *source, const char *format,
                va_list rest) {
  if (observed) drain_stores();
  va_list copy;
  va_copy(copy, rest);
  int assigned = scanner(source, format, copy);
  va_end(copy);
  if (source == stdin && assigned == 0) outcome->notes |= NOTE_INPUT_MISMATCH;
  if (observed) note_scanned(format, rest, assigned);
  return assigned;
}

static bool reads(bool observed, const char *text) {
  if (observed) read_string(text, SIZE_MAX);
  return observed;
}

// The header picks one of three sets of names, by the dialect. An older libc lacks the last.
#define SCANNERS(prefix)                                                                           \
  EXPORT Scanner prefix##from_stream __asm__(#prefix "vfscanf");                                   \
  EXPORT Scanner prefix##from_text __asm__(#prefix "vsscanf");                                     \
  EXPORT int prefix##from_input(const char *, va_list) __asm__(#prefix "vscanf");                  \
  EXPORT int prefix##scan_input(const char *, ...) __asm__(#prefix "scanf");                       \
  EXPORT int prefix##scan_stream(FILE *, const char *, ...) __asm__(#prefix "fscanf");             \
  EXPORT int prefix##scan_text(const char *, const char *, ...) __asm__(#prefix "sscanf");         \
  HIDES_SYMBOL(prefix##from_stream, #prefix "vfscanf");                                            \
  HIDES_SYMBOL(prefix##from_text, #prefix "vsscanf");                                              \
  int prefix##scan_input(const char *format, ...) {                                                \
    WITH_REST(scan(STREAM_STEP(), LIBC(prefix##from_stream), stdin, format, rest));                \
  }                                                                                                \
  int prefix##scan_stream(FILE *stream, const char *format, ...) {                                 \
    WITH_REST(scan(STREAM_STEP(), LIBC(prefix##from_stream), stream, format, rest));               \
  }                                                                                                \
  int prefix##scan_text(const char *text, const char *format, ...) {                               \
    WITH_REST(scan(reads(STEP(text, false), text), LIBC(prefix##from_text), text, format, rest));  \
  }                                                                                                \
  int prefix##from_input(const char *format, va_list rest) {                                       \
    return scan(!plan->legacy && STREAM_STEP(), LIBC(prefix##from_stream), stdin, format, rest);   \
  }                                                                                                \
  int prefix##from_stream(const void *stream, const char *format, va_list rest) {                  \
    return scan(!plan->legacy && STREAM_STEP(), LIBC(prefix##from_stream), stream, format, rest);  \
  }                                                                                                \
  int prefix##from_text(const void *text, const char *format, va_list rest) {                      \
    return scan(reads(NEW_STEP(text, false), text), LIBC(prefix##from_text), text, format, rest);  \
  }
SCANNERS()
SCANNERS(__isoc99_)
SCANNERS(__isoc23_)

// libc's own lock on a stream would block a thread that has the turn.
static pthread_mutex_t *lock_of(FILE *stream) {
  static Table locks;
  void **lock = table_entry(&locks, (uintptr_t)stream);
  if (!*lock) {
    *lock = allocate_private(sizeof(pthread_mutex_t));
    *(pthread_mutex_t *)*lock = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  }
  return *lock;
}

EXPORT void flockfile(FILE *stream) { pthread_mutex_lock(lock_of(stream)); }
EXPORT int ftrylockfile(FILE *stream) { return pthread_mutex_trylock(lock_of(stream)); }
EXPORT void funlockfile(FILE *stream) { pthread_mutex_unlock(lock_of(stream)); }
