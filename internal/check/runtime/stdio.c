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
HIDES(fclose);
HIDES(fgets);
HIDES(fread);

// Returns whether the call is the program's own. Its arguments are a hash, or zero if not known.
static bool before_stream(const char *call, uintptr_t caller, uint64_t arguments) {
  if (!enter(call, caller)) return false;
  count_work(STREAM_WORK);
  // The C++ library calls these for each piece of a line, and cannot be unwound at all of them.
  if (!in_program(caller)) return false;
  if (arguments) describe(arguments);
  step(NULL, false);
  cancellation_point();
  return true;
}

// Nobody sees the standard error of a run that does not fail.
static void note_output(FILE *stream, uint64_t arguments) {
  note_loop_event(LOOP_PRINTS);
  if (stream != stderr) touch_sequence(OUTPUT, arguments);
  if (plan->forks) note_stream_output(fileno(stream));
  if (stream != stdout && stream != stderr && unjoined)
    note_unmodelled("writes to a file while threads run");
}

static bool before_output(const char *call, uintptr_t caller, FILE *stream, uint64_t arguments) {
  arguments = arguments ? mix(arguments + (uintptr_t)stream) : 0;
  bool own = before_stream(call, caller, arguments);
  if (own) note_output(stream, mix(arguments + (uintptr_t)call));
  return own;
}
#define OUTPUT_STEP(stream, arguments) before_output(__func__, TAKE_SITE(), stream, arguments)
#define PRINT_STEP(stream) OUTPUT_STEP(stream, guided ? hash_printed(format, rest) : 0)

static bool before_input(const char *call, uintptr_t caller, const void *source) {
  FILE *stream = (FILE *)source;
  bool own = before_stream(call, caller, 0);
  if (own && plan->forks && stream->_IO_read_ptr == stream->_IO_read_end)
    await_stream(fileno(stream));
  return own;
}
#define INPUT_STEP(stream) before_input(__func__, TAKE_SITE(), stream)

static int count_formatting(int length) {
  if (length > 0) outcome->library_work += FORMAT_WORK + length / 16;
  return length;
}

static int print(bool observed, FILE *stream, const char *format, va_list rest) {
  if (observed) note_printed(format, rest);
  return count_formatting(LIBC(vfprintf)(stream, format, rest));
}

EXPORT int printf(const char *format, ...) {
  WITH_REST(print(PRINT_STEP(stdout), stdout, format, rest));
}

EXPORT int fprintf(FILE *stream, const char *format, ...) {
  WITH_REST(print(PRINT_STEP(stream), stream, format, rest));
}

EXPORT int vprintf(const char *format, va_list rest) {
  return print(PRINT_STEP(stdout), stdout, format, rest);
}

EXPORT int vfprintf(FILE *stream, const char *format, va_list rest) {
  return print(PRINT_STEP(stream), stream, format, rest);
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
  if (OUTPUT_STEP(stdout, (uintptr_t)text)) read_string(text, SIZE_MAX);
  return LIBC(puts)(text);
}

EXPORT int fputs(const char *text, FILE *stream) {
  if (OUTPUT_STEP(stream, (uintptr_t)text)) read_string(text, SIZE_MAX);
  return LIBC(fputs)(text, stream);
}

EXPORT int fputc(int byte, FILE *stream) {
  OUTPUT_STEP(stream, 1 + (unsigned char)byte);
  return LIBC(fputc)(byte, stream);
}

EXPORT int putchar(int byte) {
  OUTPUT_STEP(stdout, 1 + (unsigned char)byte);
  return LIBC(fputc)(byte, stdout);
}

EXPORT size_t fwrite(const void *bytes, size_t size, size_t count, FILE *stream) {
  if (OUTPUT_STEP(stream, (uintptr_t)bytes + mix(size + mix(count))))
    access_range(bytes, size * count, false);
  return LIBC(fwrite)(bytes, size, count, stream);
}

EXPORT int fflush(FILE *stream) {
  if (self) count_work(STREAM_WORK);
  if (self && in_program(CALL_SITE)) note_output(stream ? stream : stdout, 1);
  return LIBC(fflush)(stream);
}

EXPORT int fclose(FILE *stream) {
  if (self && plan->forks) note_descriptors_changed();
  return LIBC(fclose)(stream);
}

EXPORT char *fgets(char *text, int size, FILE *stream) {
  bool observed = INPUT_STEP(stream);
  if (observed) drain_stores();
  char *line = LIBC(fgets)(text, size, stream);
  if (observed && line) access_range(line, strlen(line) + 1, true);
  return line;
}

EXPORT size_t fread(void *bytes, size_t size, size_t count, FILE *stream) {
  bool observed = INPUT_STEP(stream);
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
    WITH_REST(scan(INPUT_STEP(stdin), LIBC(prefix##from_stream), stdin, format, rest));            \
  }                                                                                                \
  int prefix##scan_stream(FILE *stream, const char *format, ...) {                                 \
    WITH_REST(scan(INPUT_STEP(stream), LIBC(prefix##from_stream), stream, format, rest));          \
  }                                                                                                \
  int prefix##scan_text(const char *text, const char *format, ...) {                               \
    WITH_REST(scan(reads(STEP(text, false), text), LIBC(prefix##from_text), text, format, rest));  \
  }                                                                                                \
  int prefix##from_input(const char *format, va_list rest) {                                       \
    return scan(!plan->legacy && INPUT_STEP(stdin), LIBC(prefix##from_stream), stdin, format,      \
                rest);                                                                             \
  }                                                                                                \
  int prefix##from_stream(const void *stream, const char *format, va_list rest) {                  \
    return scan(!plan->legacy && INPUT_STEP(stream), LIBC(prefix##from_stream), stream, format,    \
                rest);                                                                             \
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
