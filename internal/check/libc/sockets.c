// Stream sockets between the program's own threads and processes.
//
// Addresses exist only here, so nothing else on the machine can be reached or can connect. The
// bytes go through an unnamed pair of descriptors, which fork, dup and poll know how to treat. The
// program gets one of the pair, and accept hands out the other. A listener's gets a byte for each
// client.
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "wrap.h"

HIDES(shutdown);
HIDES(setsockopt);
HIDES(getsockopt);

enum { CALL_WORK = 40, FIRST_FREE_PORT = 49152 };

typedef struct Socket {
  struct Socket *next;
  ino_t inode;
  enum { UNCONNECTED, LISTENING, CONNECTED } state;
  int other_end;           // until accept has handed it out
  struct Socket *listener; // while it waits for that
  Address own, peer;
  bool bound, peer_is_gone;
} Socket;

static Socket *sockets, **last_socket = &sockets;
bool any_socket;

static ino_t inode_of(int fd) {
  struct stat status;
  return kernel_call(SYS_fstat, fd, (long)&status, 0) == 0 && S_ISSOCK(status.st_mode)
             ? status.st_ino
             : 0;
}

static Socket *socket_of(int fd) {
  Socket *found = NULL; // the latest, since the kernel may reuse a number
  ino_t inode = any_socket ? inode_of(fd) : 0;
  for (Socket *socket = sockets; inode && socket; socket = socket->next)
    if (socket->inode == inode) found = socket;
  return found;
}

static Socket *add_socket(int fd) {
  Socket *socket = *last_socket = model_Allocate(sizeof *socket);
  last_socket = &socket->next;
  socket->inode = inode_of(fd);
  any_socket = true;
  return socket;
}

static void close_other_end(Socket *socket) {
  kernel_call(SYS_close, socket->other_end, 0, 0);
  socket->other_end = 0;
  socket->listener = NULL;
}

static bool is_open(const Socket *socket) {
  return socket->other_end && !(state_of(socket->other_end, 0) & POLLHUP);
}

bool is_listener(int fd) { return socket_of(fd) && socket_of(fd)->state == LISTENING; }
int socket_error(int fd) {
  return socket_of(fd) && socket_of(fd)->state != CONNECTED ? ENOTCONN : 0;
}

// TCP learns that the peer has gone only from the reply to a write.
bool drops_write(int fd) {
  Socket *socket = socket_of(fd);
  if (!socket || socket->state != CONNECTED || socket->own.any.sa_family == AF_UNIX) return false;
  bool is_first = !socket->peer_is_gone;
  socket->peer_is_gone = true;
  return is_first;
}

void reset_orphaned_clients(void) {
  for (Socket *socket = sockets; socket; socket = socket->next)
    if (socket->listener && !is_open(socket->listener)) close_other_end(socket);
}

static int make_socket(int family, int type) {
  int ends[2], flags = type & (SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (!self || (family != AF_INET && family != AF_INET6 && family != AF_UNIX) ||
      type - flags != SOCK_STREAM)
    unsupported("uses a socket other than a TCP or Unix stream");
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) return -1;
  Socket *socket = add_socket(ends[0]);
  socket->other_end = keep_descriptor(ends[1]);
  socket->own = (Address){loopback_address(family, 0).size, .any = {.sa_family = family}};
  kernel_call(SYS_close, ends[1], 0, 0);
  if (flags & SOCK_NONBLOCK) fcntl(ends[0], F_SETFL, O_NONBLOCK);
  return ends[0];
}

// The port is at one place in both families.
static bool is_at(const Socket *socket, const Address *address) {
  const Address *own = &socket->own;
  if (!socket->bound || (own->any.sa_family == AF_UNIX) != (address->any.sa_family == AF_UNIX))
    return false;
  if (own->any.sa_family == AF_UNIX) return !memcmp(&own->path, &address->path, sizeof own->path);
  if (own->v4.sin_port != address->v4.sin_port) return false;
  if (own->any.sa_family != address->any.sa_family)
    return own->any.sa_family == AF_INET6 && is_wildcard(own);
  return own->any.sa_family == AF_INET6 || is_wildcard(own) || is_wildcard(address) ||
         own->v4.sin_addr.s_addr == address->v4.sin_addr.s_addr;
}

static Socket *find_open(const Address *address) {
  Socket *socket = sockets;
  while (socket && !(is_at(socket, address) && is_open(socket))) socket = socket->next;
  return socket;
}

static in_port_t free_port(void) {
  static unsigned used;
  return htons(FIRST_FREE_PORT + used++ % (UINT16_MAX - FIRST_FREE_PORT));
}

// Returns an error.
static int read_address(Address *to, const Socket *socket, const struct sockaddr *given,
                        socklen_t size) {
  if (!socket) return ENOTSOCK;
  int family = socket->own.any.sa_family;
  if (size < loopback_address(family, 0).size) return EINVAL;
  if (given->sa_family != family && given->sa_family != AF_UNSPEC) return EAFNOSUPPORT;
  *to = loopback_address(family, 0);
  if (family == AF_UNIX) to->size = go_min_unsigned(size, sizeof to->path);
  memcpy(&to->any, given, to->size);
  to->any.sa_family = family;
  if (family == AF_UNIX && to->path.sun_path[0]) { // what follows the path is not part of it
    size_t length = strnlen(to->path.sun_path, sizeof to->path.sun_path);
    memset(to->path.sun_path + length, 0, sizeof to->path.sun_path - length);
  }
  if (!is_own_address(to)) unsupported("uses a socket with an address other than the loopback's");
  return 0;
}

static int give_address(const Address *address, struct sockaddr *to, socklen_t *size) {
  if (!to || !size) return 0;
  memcpy(to, &address->any, go_min_unsigned(*size, address->size));
  *size = address->size;
  return 0;
}

static int bind_socket(int fd, const struct sockaddr *given, socklen_t size) {
  Socket *socket = socket_of(fd);
  Address address;
  int error = read_address(&address, socket, given, size);
  if (error || socket->bound) return gpx_fail(error ?: EINVAL);
  if (address.any.sa_family != AF_UNIX && !address.v4.sin_port) address.v4.sin_port = free_port();
  if (find_open(&address)) return gpx_fail(EADDRINUSE);
  socket->own = address;
  socket->bound = true;
  return 0;
}

static int start_listening(int fd) {
  Socket *socket = socket_of(fd);
  if (!socket) return gpx_fail(ENOTSOCK);
  if (socket->state == CONNECTED || (!socket->bound && socket->own.any.sa_family == AF_UNIX))
    return gpx_fail(EINVAL);
  if (!socket->bound) socket->own.v4.sin_port = free_port();
  socket->bound = true;
  socket->state = LISTENING;
  return 0;
}

static int connect_socket(int fd, const struct sockaddr *given, socklen_t size) {
  Socket *socket = socket_of(fd);
  Address address;
  int error = read_address(&address, socket, given, size), family = address.any.sa_family;
  if (error || socket->state != UNCONNECTED) return gpx_fail(error ?: EISCONN);
  Socket *listener = find_open(&address);
  if (!listener && !program_imports("listen"))
    unsupported("connects to a server in another program");
  if (!listener || listener->state != LISTENING)
    return gpx_fail(!listener && family == AF_UNIX && address.path.sun_path[0] ? ENOENT
                                                                               : ECONNREFUSED);
  if (kernel_call(SYS_sendto, listener->other_end, (long)"", 1) != 1) return gpx_fail(ECONNREFUSED);
  if (!socket->bound) socket->own = loopback_address(family, free_port());
  socket->state = CONNECTED;
  socket->peer = address;
  socket->listener = listener;
  // The queue is in the order of the list.
  Socket **link = &sockets;
  while (*link != socket) link = &(*link)->next;
  if (socket->next)
    *link = socket->next, socket->next = NULL, *last_socket = socket, last_socket = &socket->next;
  return 0;
}

static int accept_client(int fd, struct sockaddr *address, socklen_t *size, int flags) {
  Socket *listener = socket_of(fd), *client = sockets;
  if (!listener) return gpx_fail(fcntl(fd, F_GETFD) < 0 ? EBADF : ENOTSOCK);
  if (listener->state != LISTENING) return gpx_fail(EINVAL);
  while (client && client->listener != listener) client = client->next;
  if (!client) return gpx_fail(EAGAIN);
  int accepted = fcntl(client->other_end, F_DUPFD, 0);
  if (accepted < 0) return -1;
  kernel_call(SYS_read, fd, (long)&(char){0}, 1);
  close_other_end(client);
  if (flags & SOCK_NONBLOCK) fcntl(accepted, F_SETFL, O_NONBLOCK);
  Socket *socket = add_socket(accepted);
  socket->state = CONNECTED;
  socket->own = client->peer;
  socket->peer = client->own;
  give_address(&socket->peer, address, size);
  return accepted;
}

// On a listener it ends the calls of accept, as servers count on.
static int shut_down(int fd, int how) {
  Socket *socket = socket_of(fd);
  if (!socket) return LIBC(shutdown)(fd, how);
  if (socket->state == UNCONNECTED) return gpx_fail(ENOTCONN);
  if (socket->state == LISTENING && how != SHUT_WR)
    socket->state = UNCONNECTED, close_other_end(socket);
  socket->peer_is_gone |= how != SHUT_RD;
  return socket->state == CONNECTED ? LIBC(shutdown)(fd, how) : 0;
}

static int name_end(int fd, bool of_peer, struct sockaddr *address, socklen_t *size) {
  Socket *socket = socket_of(fd);
  if (!socket && inode_of(fd))
    return give_address(&(Address){sizeof(sa_family_t), .any = {AF_UNIX}}, address, size);
  if (!socket || (of_peer && socket->state != CONNECTED))
    return gpx_fail(socket ? ENOTCONN : ENOTSOCK);
  return give_address(of_peer ? &socket->peer : &socket->own, address, size);
}

#define CHANGE(traits)                                                                             \
  KIND(Connect), .Work = CALL_WORK, IS(model_Opaque | model_Incidental | (traits))
#define GIVEN __CONST_SOCKADDR_ARG address, socklen_t size
#define TAKEN __SOCKADDR_ARG address, socklen_t *size

WRAP(int, socket, (int family, int type, int protocol), (family, type, protocol),
     make_socket(family, type), (CHANGE(0)))
WRAP(int, listen, (int fd, int backlog), (fd, backlog), start_listening(fd), (CHANGE(model_Writes)))
WRAP(int, shutdown, (int fd, int how), (fd, how), shut_down(fd, how), (CHANGE(model_Writes)))

// The headers make an address a union, which an operation cannot carry.
#define GIVES(name, work)                                                                          \
  static int64_t do_##name(Operation *op, int fd, const struct sockaddr *address,                  \
                           socklen_t size) {                                                       \
    return work(fd, address, size);                                                                \
  }                                                                                                \
  EXPORT int name(int fd, GIVEN) {                                                                 \
    return APPLY(CHANGE(model_Writes), BY(do_##name, fd, address.__sockaddr__, size),              \
                 .Bytes = list_given);                                                             \
  }

static void list_given(Operation *op, int fd, const struct sockaddr *address, socklen_t size) {
  READS(address, size);
}

GIVES(bind, bind_socket)
GIVES(connect, connect_socket)

// Programs often leave the size unset, so only what has been stored counts.
static void list_taken(Operation *op, int fd, struct sockaddr *address, socklen_t *size) {
  if (op->Result >= 0 && address && size)
    WRITES(address, op->Value < *size ? op->Value : *size), WRITES_ONE(size);
}

static int64_t do_accept(Operation *op, int fd, struct sockaddr *address, socklen_t *size,
                         int flags) {
  op->Value = address && size ? *size : 0;
  return accept_client(fd, address, size, flags);
}

static int64_t do_name(Operation *op, int fd, struct sockaddr *address, socklen_t *size,
                       bool of_peer) {
  op->Value = *size;
  return name_end(fd, of_peer, address, size);
}

#define ACCEPT(flags)                                                                              \
  APPLY(KIND(Receive), .Descriptor = fd, .Work = CALL_WORK,                                        \
        IS(model_Opaque | model_Afterwards | model_Incidental | model_Outside),                    \
        BY(do_accept, fd, address.__sockaddr__, size, flags), .Bytes = list_taken)
EXPORT int accept(int fd, TAKEN) { return ACCEPT(0); }
EXPORT int accept4(int fd, TAKEN, int flags) { return ACCEPT(flags); }

#define NAMES(name, of_peer)                                                                       \
  EXPORT int name(int fd, TAKEN) {                                                                 \
    return APPLY(CHANGE(model_Afterwards), BY(do_name, fd, address.__sockaddr__, size, of_peer),   \
                 .Bytes = list_taken);                                                             \
  }
NAMES(getsockname, false)
NAMES(getpeername, true)

// No option but a timeout changes what threads can see.
EXPORT int setsockopt(int fd, int level, int option, const void *value, socklen_t size) {
  bool times_out = level == SOL_SOCKET && (option == SO_RCVTIMEO || option == SO_SNDTIMEO);
  if (ENTER() && times_out && socket_of(fd)) unsupported("sets a timeout on a socket (setsockopt)");
  return socket_of(fd) ? 0 : LIBC(setsockopt)(fd, level, option, value, size);
}

EXPORT int getsockopt(int fd, int level, int option, void *value, socklen_t *size) {
  if (level == SOL_SOCKET || !socket_of(fd))
    return LIBC(getsockopt)(fd, level, option, value, size);
  memset(value, 0, *size);
  return 0;
}
