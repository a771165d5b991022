// Streams, and the functions that format and scan text.
#undef _FORTIFY_SOURCE
#define __NO_INLINE__ 1 // or the header defines putchar
#include <stdio.h>
#include <string.h>

#include "wrap.h"

enum { STREAM_WORK = 4, FORMAT_WORK = 4 };

HIDES(vfprintf);
HIDES(vsprintf);
HIDES(vsnprintf);

// Only processes and sockets' ends talk to each other through streams.
static int descriptor_of(FILE *stream) {
  return plan->Program.Forks || any_socket ? fileno(stream) : -1;
}

static uint32_t traits_of(FILE *stream) {
  return stream == stdout ? 0 : stream == stderr ? model_Unjudged : model_ToFile;
}

// The C++ library calls these for each piece of a line, and cannot be unwound at all of them.
#define OUTPUT(stream, traits)                                                                     \
  KIND(Print), IS(model_OwnOnly | traits_of(stream) | (traits)),                                   \
      .Descriptor = descriptor_of(stream), .Work = STREAM_WORK
#define INPUT(stream)                                                                              \
  KIND(Scan), IS(model_OwnOnly | model_Opaque | model_Afterwards),                                 \
      .Other = (uintptr_t)(stream), .Descriptor = descriptor_of(stream), .Work = STREAM_WORK
#define REST (*(va_list *)op->Rest)

static int apply_with_rest(Caller caller, Operation *op, va_list rest) {
  va_list copy;
  va_copy(copy, rest);
  op->Rest = &copy;
  int result = apply(caller, op);
  va_end(copy);
  return result;
}

static int apply_printing(Caller caller, Operation *op, const char *format, va_list rest) {
  if (run->Footprint.Recording && in_program(caller.site))
    op->RestHash = hash_printed(format, rest);
  if (!op->RestHash) op->Traits |= model_Opaque;
  return apply_with_rest(caller, op, rest);
}

static int count_formatting(int length) {
  if (length > 0) outcome->LibraryWork += FORMAT_WORK + length / 16;
  return length;
}

static int64_t do_print(Operation *op, FILE *stream, const char *format) {
  return count_formatting(LIBC(vfprintf)(stream, format, REST));
}

static void list_print(Operation *op, FILE *stream, const char *format) {
  list_printed(op, format, REST);
}

static int print(Caller caller, FILE *stream, const char *format, va_list rest) {
  Operation op = {OUTPUT(stream, 0), BY(do_print, stream, format), .Bytes = list_print};
  return apply_printing(caller, &op, format, rest);
}

EXPORT int printf(const char *format, ...) { WITH_REST(print(CALLER, stdout, format, rest)); }
EXPORT int vprintf(const char *format, va_list rest) { return print(CALLER, stdout, format, rest); }

EXPORT int fprintf(FILE *stream, const char *format, ...) {
  WITH_REST(print(CALLER, stream, format, rest));
}

EXPORT int vfprintf(FILE *stream, const char *format, va_list rest) {
  return print(CALLER, stream, format, rest);
}

#define UNBOUNDED SIZE_MAX

static int64_t do_format(Operation *op, char *text, size_t size, const char *format) {
  va_list rest;
  va_copy(rest, REST);
  int length = size == UNBOUNDED ? LIBC(vsprintf)(text, format, rest)
                                 : LIBC(vsnprintf)(text, size, format, rest);
  va_end(rest);
  return count_formatting(length);
}

static void list_format(Operation *op, char *text, size_t size, const char *format) {
  list_printed(op, format, REST);
  if (op->Result >= 0) WRITES(text, (size_t)op->Result < size ? op->Result + (size_t)1 : size);
}

static int print_to(Caller caller, char *text, size_t size, const char *format, va_list rest) {
  Operation op = {KIND(Compute), AT(text), IS(model_OwnOnly | model_Writes | model_Afterwards),
                  BY(do_format, text, size, format), .Bytes = list_format};
  return apply_printing(caller, &op, format, rest);
}

EXPORT int sprintf(char *text, const char *format, ...) {
  WITH_REST(print_to(CALLER, text, UNBOUNDED, format, rest));
}

EXPORT int snprintf(char *text, size_t size, const char *format, ...) {
  WITH_REST(print_to(CALLER, text, size, format, rest));
}

EXPORT int vsprintf(char *text, const char *format, va_list rest) {
  return print_to(CALLER, text, UNBOUNDED, format, rest);
}

EXPORT int vsnprintf(char *text, size_t size, const char *format, va_list rest) {
  return print_to(CALLER, text, size, format, rest);
}

FROM_LIBC(int, puts, (const char *text), (text), (OUTPUT(stdout, 0)), READS_TEXT(text, SIZE_MAX))
FROM_LIBC(int, fputs, (const char *text, FILE *stream), (text, stream), (OUTPUT(stream, 0)),
          READS_TEXT(text, SIZE_MAX))
FROM_LIBC(int, fputc, (int byte, FILE *stream), (byte, stream), (OUTPUT(stream, 0)))
WRAP(int, putchar, (int byte), (byte), LIBC(fputc)(byte, stdout), (OUTPUT(stdout, 0)))
FROM_LIBC(size_t, fwrite, (const void *bytes, size_t size, size_t count, FILE *stream),
          (bytes, size, count, stream), (OUTPUT(stream, 0)), READS(bytes, size *count))
FROM_LIBC(int, fflush, (FILE * stream), (stream), (OUTPUT(stream ?: stdout, model_Stepless)))
HIDES(fclose);
WRAP(int, fclose, (FILE * stream), (stream),
     (note_redirected(fileno(stream)), LIBC(fclose)(stream)),
     (KIND(Close), IS(model_Stepless), .Descriptor = descriptor_of(stream)))
FROM_LIBC(char *, fgets, (char *text, int size, FILE *stream), (text, size, stream),
          (INPUT(stream)), if (op->Result) WRITES(text, strlen(text) + 1))
FROM_LIBC(size_t, fread, (void *bytes, size_t size, size_t count, FILE *stream),
          (bytes, size, count, stream), (INPUT(stream)), WRITES(bytes, size * op->Result))

typedef int Scanner(const void *source, const char *format, va_list rest);

static int64_t do_scan(Operation *op, Scanner *scanner, const void *source, const char *format) {
  va_list rest;
  va_copy(rest, REST);
  int assigned = scanner(source, format, rest);
  va_end(rest);
  if (source == stdin && assigned == 0) outcome->Notes |= protocol_InputMismatch;
  return assigned;
}

static void list_scan(Operation *op, Scanner *scanner, const void *source, const char *format) {
  if (op->Kind == model_OpCompute) READS_TEXT(source, SIZE_MAX);
  list_scanned(op, format, REST, op->Result);
}

#define TEXT(text)                                                                                 \
  KIND(Compute), AT(text), IS(model_OwnOnly | model_Opaque | model_Writes | model_Afterwards)
#define SCAN(scanner, source, ...)                                                                 \
  apply_with_rest(                                                                                 \
      CALLER,                                                                                      \
      &(Operation){__VA_ARGS__, BY(do_scan, LIBC(scanner), source, format), .Bytes = list_scan},   \
      rest)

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
    WITH_REST(SCAN(prefix##from_stream, stdin, INPUT(stdin)));                                     \
  }                                                                                                \
  int prefix##scan_stream(FILE *stream, const char *format, ...) {                                 \
    WITH_REST(SCAN(prefix##from_stream, stream, INPUT(stream)));                                   \
  }                                                                                                \
  int prefix##scan_text(const char *text, const char *format, ...) {                               \
    WITH_REST(SCAN(prefix##from_text, text, TEXT(text)));                                          \
  }                                                                                                \
  int prefix##from_input(const char *format, va_list rest) {                                       \
    return SCAN(prefix##from_stream, stdin, INPUT(stdin), SINCE(2));                               \
  }                                                                                                \
  int prefix##from_stream(const void *stream, const char *format, va_list rest) {                  \
    return SCAN(prefix##from_stream, stream, INPUT((FILE *)stream), SINCE(2));                     \
  }                                                                                                \
  int prefix##from_text(const void *text, const char *format, va_list rest) {                      \
    return SCAN(prefix##from_text, text, TEXT(text), SINCE(2));                                    \
  }
SCANNERS()
SCANNERS(__isoc99_)
SCANNERS(__isoc23_)

// libc's own lock on a stream would block a thread that has the turn.
static pthread_mutex_t *lock_of(FILE *stream) {
  static model_Table locks;
  model_Slot *slot = model_Table_Enter(&locks, (uintptr_t)stream);
  if (!slot->Value) {
    slot->Value = model_Allocate(sizeof(pthread_mutex_t));
    *(pthread_mutex_t *)slot->Value = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  }
  return slot->Value;
}

EXPORT void flockfile(FILE *stream) { pthread_mutex_lock(lock_of(stream)); }
EXPORT int ftrylockfile(FILE *stream) { return pthread_mutex_trylock(lock_of(stream)); }
EXPORT void funlockfile(FILE *stream) { pthread_mutex_unlock(lock_of(stream)); }
