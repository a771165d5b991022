// The functions that _FORTIFY_SOURCE makes a program call in place of those that we watch. Each is
// also told the room in the destination. If that is enough, it is the plain function. If not, it
// is libc's, which ends the program.
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "wrap.h"

#define PLAIN(call) FORWARD_SINCE(2, call)

#define FORTIFIED(Result, name, parameters, arguments, fits, plain)                                \
  EXPORT Result __##name##_chk parameters;                                                         \
  HIDES(__##name##_chk);                                                                           \
  Result __##name##_chk parameters {                                                               \
    return (fits) ? PLAIN(name plain) : LIBC(__##name##_chk) arguments;                            \
  }

#define SIZED(Result, name, Source)                                                                \
  FORTIFIED(Result, name, (Result to, Source from, size_t size, size_t room),                      \
            (to, from, size, room), size <= room, (to, from, size))
SIZED(void *, memcpy, const void *)
SIZED(void *, memmove, const void *)
SIZED(void *, memset, int)
SIZED(char *, strncpy, const char *)

FORTIFIED(void, explicit_bzero, (void *to, size_t size, size_t room), (to, size, room),
          size <= room, (to, size))

#define TERMINATED(name, kept)                                                                     \
  FORTIFIED(char *, name, (char *to, const char *from, size_t room), (to, from, room),             \
            kept + strlen(from) < room, (to, from))
TERMINATED(strcpy, 0)
TERMINATED(stpcpy, 0)
TERMINATED(strcat, strlen(to))

FORTIFIED(char *, strncat, (char *to, const char *from, size_t limit, size_t room),
          (to, from, limit, room), strlen(to) + strnlen(from, limit) < room, (to, from, limit))
FORTIFIED(char *, fgets, (char *text, size_t room, int size, FILE *stream),
          (text, room, size, stream), size <= 0 || (size_t)size <= room, (text, size, stream))
FORTIFIED(size_t, fread, (void *bytes, size_t room, size_t size, size_t count, FILE *stream),
          (bytes, room, size, count, stream), size == 0 || count <= room / size,
          (bytes, size, count, stream))
FORTIFIED(ssize_t, read, (int fd, void *bytes, size_t size, size_t room), (fd, bytes, size, room),
          size <= room, (fd, bytes, size))
FORTIFIED(ssize_t, recv, (int fd, void *bytes, size_t size, size_t room, int flags),
          (fd, bytes, size, room, flags), size <= room, (fd, bytes, size, flags))
FORTIFIED(ssize_t, recvfrom,
          (int fd, void *bytes, size_t size, size_t room, int flags, void *from,
           socklen_t *from_size),
          (fd, bytes, size, room, flags, from, from_size), size <= room,
          (fd, bytes, size, flags, (struct sockaddr *)from, from_size))
FORTIFIED(int, poll, (struct pollfd * fds, nfds_t count, int limit, size_t room),
          (fds, count, limit, room), count <= room / sizeof *fds, (fds, count, limit))

EXPORT int __vfprintf_chk(FILE *, int, const char *, va_list);
EXPORT int __vsprintf_chk(char *, int, size_t, const char *, va_list);
EXPORT int __vsnprintf_chk(char *, size_t, int, size_t, const char *, va_list);
HIDES(__vsnprintf_chk);
#pragma GCC visibility push(default)
_Noreturn void __chk_fail(void);
#pragma GCC visibility pop

#define PRINT(stream) PLAIN(vfprintf(stream, format, rest))

EXPORT int __printf_chk(int level, const char *format, ...) { WITH_REST(PRINT(stdout)); }
EXPORT int __vprintf_chk(int level, const char *format, va_list rest) { return PRINT(stdout); }

EXPORT int __fprintf_chk(FILE *stream, int level, const char *format, ...) {
  WITH_REST(PRINT(stream));
}

int __vfprintf_chk(FILE *stream, int level, const char *format, va_list rest) {
  return PRINT(stream);
}

static int fitting(int length, size_t room) {
  if (length >= 0 && (size_t)length >= room) __chk_fail();
  return length;
}

#define PRINT_ALL() fitting(PLAIN(vsnprintf(text, room, format, rest)), room)

EXPORT int __sprintf_chk(char *text, int level, size_t room, const char *format, ...) {
  WITH_REST(PRINT_ALL());
}

int __vsprintf_chk(char *text, int level, size_t room, const char *format, va_list rest) {
  return PRINT_ALL();
}

#define PRINT_SOME()                                                                               \
  (size > room ? LIBC(__vsnprintf_chk)(text, size, level, room, format, rest)                      \
               : PLAIN(vsnprintf(text, size, format, rest)))

EXPORT int __snprintf_chk(char *text, size_t size, int level, size_t room, const char *format,
                          ...) {
  WITH_REST(PRINT_SOME());
}

int __vsnprintf_chk(char *text, size_t size, int level, size_t room, const char *format,
                    va_list rest) {
  return PRINT_SOME();
}
