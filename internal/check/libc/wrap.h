// How a wrapper describes its call. ../model/operation.go says what the fields mean.
#pragma once
#include <netinet/in.h>
#include <sys/un.h>

#include "../host/host.h"

#pragma GCC visibility push(hidden)
#pragma GCC diagnostic ignored "-Wunused-parameter"

typedef struct {
  uintptr_t name, site, stack;
  uint32_t edition;
} Caller;

// Makes a call of another wrapper count as the program's own. That wrapper must begin with CALLER,
// and no argument may call a third.
extern Caller forwarded;
#define FORWARD_SINCE(since, call)                                                                 \
  (forwarded = (Caller){.site = self ? CALL_SITE : 0, .edition = since}, call)
#define FORWARD(call) FORWARD_SINCE(0, call)

#define CALLER take_caller(__func__, CALL_SITE, (uintptr_t)__builtin_dwarf_cfa())
static inline Caller take_caller(const char *name, uintptr_t site, uintptr_t stack) {
  Caller caller = {(uintptr_t)name, forwarded.site ?: site, stack, forwarded.edition};
  forwarded = (Caller){0};
  return caller;
}

// For an operation that is part of the current one.
static inline Caller same_caller(void) {
  return self ? (Caller){self->Call.Name, self->Call.Site, self->Call.Stack, 0} : (Caller){0};
}

int64_t apply(Caller, Operation *);
#define APPLY_AT(caller, ...) apply(caller, &(Operation){__VA_ARGS__})
#define APPLY(...)                                                                                 \
  ({                                                                                               \
    Caller caller = CALLER;                                                                        \
    APPLY_AT(caller, __VA_ARGS__);                                                                 \
  })

// Begins a function that is no operation, so that a refusal has its place. False outside the run.
#define ENTER() enter(CALLER)
static inline bool enter(Caller caller) {
  if (self) engine_Engine_Enter(&engine, caller.name, caller.site, caller.stack);
  return self;
}

// For an operation that returns an error negated.
static inline int64_t or_fail(int64_t result) { return result < 0 ? gpx_fail(-result) : result; }

// The parts of a description.
#define KIND(kind) .Kind = model_Op##kind
#define IS(traits) .Traits = (traits)
#define AT(address) .Address = (uintptr_t)(address)
#define ON(kind, object, address) KIND(kind), .Object = protocol_##object, AT(address)
#define SINCE(edition) .Edition = edition
// The function gets the operation and the arguments. So does the one that lists the bytes.
#define BY(function, ...) .Function = function, .Arguments = {WORDS(__VA_ARGS__, 0, 0, 0, 0, 0)}
#define WORDS(a, b, c, d, e, ...)                                                                  \
  (uintptr_t)(a), (uintptr_t)(b), (uintptr_t)(c), (uintptr_t)(d), (uintptr_t)(e)

// What such a list says. A null pointer is an argument that is left out.
#define READS(address, size) use_bytes(op, address, size, false)
#define WRITES(address, size) use_bytes(op, address, size, true)
#define READS_ONE(pointer) READS(pointer, sizeof *(pointer))
#define WRITES_ONE(pointer) WRITES(pointer, sizeof *(pointer))
#define READS_TEXT(text, limit) use_text(op, text, limit)
#define READS_DEADLINE(clock, time) use_deadline(op, clock, time)
void use_bytes(Operation *, const volatile void *address, size_t size, bool writes);
void use_text(Operation *, const char *text, size_t limit);

// For a function that keeps or returns static data, and has no lock for it.
#define WITH_STATIC_DATA                                                                           \
  KIND(Compute), SINCE(3), IS(model_OwnOnly | model_Opaque | model_Writes | model_Afterwards)
#define GIVES_STATIC(Type) WRITES_ONE((Type *)op->Result)

// Defines a wrapper from the expression that does its work, its description and its list of bytes.
#define UNPACK(...) __VA_ARGS__
#define WRAP(Result, name, parameters, arguments, work, description, ...)                          \
  static int64_t do_##name(Operation *op, UNPACK parameters) { return (int64_t)(work); }           \
  static void list_##name(Operation *op, UNPACK parameters) { __VA_ARGS__; }                       \
  EXPORT Result name parameters {                                                                  \
    return (Result)APPLY(UNPACK description, BY(do_##name, UNPACK arguments),                      \
                         .Bytes = sizeof #__VA_ARGS__ > 1 ? list_##name : NULL);                   \
  }

// The work is libc's own function, or the library's.
#define FROM_LIBC(Result, name, parameters, arguments, ...)                                        \
  HIDES(name);                                                                                     \
  WRAP(Result, name, parameters, arguments, LIBC(name) arguments, __VA_ARGS__)
#define FROM_CORE(name, parameters, arguments, ...)                                                \
  USES_CORE(name);                                                                                 \
  WRAP(int, name, parameters, arguments, core_##name arguments, __VA_ARGS__)

// The body of a function that passes the arguments after its format on, as rest.
#define WITH_REST(call)                                                                            \
  va_list rest;                                                                                    \
  va_start(rest, format);                                                                          \
  int result = call;                                                                               \
  va_end(rest);                                                                                    \
  return result

// formats.c
uint64_t hash_printed(const char *format, va_list arguments);
void list_printed(Operation *, const char *format, va_list arguments);
void list_scanned(Operation *, const char *format, va_list arguments, int assigned);

// futex.c: returns what the system call would.
long call_futex(Caller, uint32_t *word, int operation, uint32_t value, const struct timespec *);

// obstacles.c
void note_failed_open(const char *path);
bool program_imports(const char *function);

// pipes.c
void note_redirected(int fd);
short state_of(int fd, short event);

// signals.c
bool is_fault(int number);
siginfo_t information_of(const model_Signal *);

// sockets.c
extern bool any_socket;
bool is_listener(int fd);
int socket_error(int fd);
bool drops_write(int fd);
void reset_orphaned_clients(void);

// addresses.c
typedef struct {
  socklen_t size;
  union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
    struct sockaddr_un path;
  };
} Address;
Address loopback_address(int family, in_port_t port);
bool is_own_address(const Address *);
bool is_wildcard(const Address *);

// threads.c
Thread *find_thread(pthread_t);

// time.c
int64_t deadline_on(clockid_t, const struct timespec *);
void use_deadline(Operation *, clockid_t, const struct timespec *);

#pragma GCC visibility pop
