// The functions that POSIX lets keep or return static data without a lock. A call writes that data,
// so two calls that nothing orders are a race. ../explain/races.go names the safe form of each.
#include <grp.h>
#include <netdb.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "wrap.h"

// These stand for data that a caller gets no pointer to.
static char token_position, broken_down_time, generator, option_position;

#define STATIC(Result, name, parameters, arguments, ...)                                           \
  FROM_LIBC(Result, name, parameters, arguments, (WITH_STATIC_DATA), __VA_ARGS__)
#define GIVES_TEXT                                                                                 \
  if (op->Result) WRITES((char *)op->Result, strlen((char *)op->Result) + 1)

STATIC(char *, strtok, (char *text, const char *separators), (text, separators),
       WRITES_ONE(&token_position))

STATIC(struct tm *, localtime, (const time_t *time), (time), WRITES_ONE(&broken_down_time),
       GIVES_STATIC(struct tm))
STATIC(struct tm *, gmtime, (const time_t *time), (time), WRITES_ONE(&broken_down_time),
       GIVES_STATIC(struct tm))
STATIC(char *, ctime, (const time_t *time), (time), WRITES_ONE(&broken_down_time); GIVES_TEXT)
STATIC(char *, asctime, (const struct tm *time), (time), GIVES_TEXT)

#define WITHOUT_ARGUMENTS(Result, name, ...)                                                       \
  HIDES(name);                                                                                     \
  static int64_t do_##name(Operation *op, Result *result) { return *result = LIBC(name)(), 0; }    \
  static void list_##name(Operation *op, Result *result) { __VA_ARGS__; }                          \
  EXPORT Result name(void) {                                                                       \
    Result result;                                                                                 \
    APPLY(WITH_STATIC_DATA, BY(do_##name, &result), .Bytes = list_##name);                         \
    return result;                                                                                 \
  }
WITHOUT_ARGUMENTS(double, drand48, WRITES_ONE(&generator))
WITHOUT_ARGUMENTS(long, lrand48, WRITES_ONE(&generator))
WITHOUT_ARGUMENTS(long, mrand48, WRITES_ONE(&generator))
WITHOUT_ARGUMENTS(char *, getlogin, if (*result) WRITES(*result, strlen(*result) + 1))
WITHOUT_ARGUMENTS(struct passwd *, getpwent, WRITES_ONE(*result))
WITHOUT_ARGUMENTS(struct group *, getgrent, WRITES_ONE(*result))

STATIC(struct tm *, getdate, (const char *text), (text), GIVES_STATIC(struct tm))
STATIC(int, getopt, (int count, char *const *arguments, const char *options),
       (count, arguments, options), WRITES_ONE(&option_position))
STATIC(char *, l64a, (long value), (value), GIVES_TEXT)
STATIC(char *, ttyname, (int fd), (fd), GIVES_TEXT)
STATIC(char *, ptsname, (int fd), (fd), GIVES_TEXT)

STATIC(struct passwd *, getpwnam, (const char *name), (name), GIVES_STATIC(struct passwd))
STATIC(struct passwd *, getpwuid, (uid_t id), (id), GIVES_STATIC(struct passwd))
STATIC(struct group *, getgrnam, (const char *name), (name), GIVES_STATIC(struct group))
STATIC(struct group *, getgrgid, (gid_t id), (id), GIVES_STATIC(struct group))
STATIC(struct protoent *, getprotobyname, (const char *name), (name), GIVES_STATIC(struct protoent))
STATIC(struct protoent *, getprotobynumber, (int number), (number), GIVES_STATIC(struct protoent))
STATIC(struct servent *, getservbyname, (const char *name, const char *protocol), (name, protocol),
       GIVES_STATIC(struct servent))
STATIC(struct servent *, getservbyport, (int port, const char *protocol), (port, protocol),
       GIVES_STATIC(struct servent))
