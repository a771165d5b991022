// Reads and writes that may wait for another thread, as on a pipe.
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "wrap.h"

enum { CALL_WORK = 20 };

HIDES(read);
HIDES(write);
HIDES(send);
HIDES(recv);
HIDES(close);
HIDES(poll);
HIDES(select);

bool model_IsPipe(Operation *op) {
  const FILE *stream = (FILE *)op->Other;
  struct stat status;
  if (op->Descriptor < (plan->Program.Forks ? 0 : STDERR_FILENO + 1)) return false;
  if (op->Kind == model_OpScan && stream->_IO_read_ptr != stream->_IO_read_end) return false;
  return fstat(op->Descriptor, &status) == 0 && !S_ISREG(status.st_mode) &&
         !S_ISCHR(status.st_mode);
}

short state_of(int fd, short event) {
  struct pollfd state = {fd, event, 0};
  return LIBC(poll)(&state, 1, 0) == 0 ? 0 : state.revents ?: POLLNVAL;
}

bool model_PipeIsReady(Operation *op) {
  reset_orphaned_clients();
  if (op->Traits & model_Outside ? !is_listener(op->Descriptor) : socket_error(op->Descriptor))
    return true;
  return (fcntl(op->Descriptor, F_GETFL) & O_NONBLOCK) ||
         state_of(op->Descriptor, op->Kind == model_OpSend ? POLLOUT : POLLIN);
}

#define TRANSFER(kind, flags)                                                                      \
  KIND(kind), .Descriptor = fd, .Work = CALL_WORK,                                                 \
              IS(model_Opaque | model_Afterwards | ((flags)&MSG_DONTWAIT ? model_Tries : 0))
#define RECEIVED                                                                                   \
  if (op->Result > 0 && in_program(op->Site)) WRITES(buffer, op->Result)

static ssize_t read_input(int fd, void *buffer, size_t size) {
  if (socket_error(fd)) return gpx_fail(ENOTCONN);
  ssize_t got = LIBC(read)(fd, buffer, size);
  if (self && fd == STDIN_FILENO && size > 0 && got == 0) outcome->Notes |= protocol_InputEnded;
  return got;
}

WRAP(ssize_t, read, (int fd, void *buffer, size_t size), (fd, buffer, size),
     read_input(fd, buffer, size), (TRANSFER(Receive, 0)), RECEIVED)

// The kernel must not wait for the rest, so MSG_WAITALL takes several steps.
static int64_t receive_some(Operation *op, int fd, char *buffer, size_t size, int flags) {
  return socket_error(fd) ? gpx_fail(ENOTCONN) : LIBC(recv)(fd, buffer, size, flags & ~MSG_WAITALL);
}

static void list_received(Operation *op, int fd, char *buffer) { RECEIVED; }

EXPORT ssize_t recv(int fd, void *buffer, size_t size, int flags) {
  Caller caller = CALLER;
  for (size_t done = 0;;) {
    ssize_t got = APPLY_AT(caller, TRANSFER(Receive, flags), .Bytes = list_received,
                           BY(receive_some, fd, (char *)buffer + done, size - done, flags));
    if (got <= 0) return done ? (ssize_t)done : got;
    if ((done += got) == size || (flags & (MSG_WAITALL | MSG_PEEK)) != MSG_WAITALL) return done;
  }
}

// A stream has no sender's address to give, and ignores a receiver's.
EXPORT ssize_t recvfrom(int fd, void *buffer, size_t size, int flags, __SOCKADDR_ARG address,
                        socklen_t *address_size) {
  if (address_size) *address_size = 0;
  return FORWARD(recv(fd, buffer, size, flags));
}

EXPORT ssize_t sendto(int fd, const void *bytes, size_t size, int flags,
                      __CONST_SOCKADDR_ARG address, socklen_t address_size) {
  return FORWARD(send(fd, bytes, size, flags));
}

// A pipe that is ready has room for PIPE_BUF bytes, and perhaps no more.
static size_t next_piece(const Operation *op) {
  size_t left = op->Size - op->Value;
  return op->Traits & model_Ranged && left > PIPE_BUF ? PIPE_BUF : left;
}

static ssize_t write_piece(Operation *op, int fd, const char *bytes, const int *flags) {
  size_t size = next_piece(op);
  bytes += op->Value;
  ssize_t written = socket_error(fd) ? gpx_fail(EPIPE)
                    : flags          ? LIBC(send)(fd, bytes, size, *flags)
                                     : LIBC(write)(fd, bytes, size);
  if (written >= 0 || errno != EPIPE || !self) return written;
  if (drops_write(fd)) return size;
  if (!flags || !(*flags & MSG_NOSIGNAL)) engine_Engine_RaiseBrokenPipe(&engine);
  return gpx_fail(EPIPE);
}

WRAP(ssize_t, write, (int fd, const void *bytes, size_t size), (fd, bytes, size),
     write_piece(op, fd, bytes, NULL), (TRANSFER(Send, 0), AT(bytes), .Size = size))
WRAP(ssize_t, send, (int fd, const void *bytes, size_t size, int flags), (fd, bytes, size, flags),
     write_piece(op, fd, bytes, &flags), (TRANSFER(Send, flags), AT(bytes), .Size = size))

// The program may read back what it prints from now on.
void note_redirected(int fd) {
  if (!self || fd != STDOUT_FILENO) return;
  run->Footprint.Redirected = true;
  if (outcome->Threads > 1 && __fpending(stdout))
    model_Run_Hinder(run, "redirects output that its threads have begun");
}

WRAP(int, close, (int fd), (fd), (note_redirected(fd), LIBC(close)(fd)),
     (KIND(Close), .Descriptor = fd, IS(plan->Program.Forks || any_socket ? 0 : model_Stepless)))

HIDES(dup2);
EXPORT int dup2(int from, int to) { return note_redirected(to), LIBC(dup2)(from, to); }
HIDES(dup3);
EXPORT int dup3(int from, int to, int flags) {
  return note_redirected(to), LIBC(dup3)(from, to, flags);
}

#define POLL(span, listens)                                                                        \
  KIND(Poll), .Deadline = span, .Work = CALL_WORK,                                                 \
              IS(model_Relative | (listens ? model_Outside : 0))
#define DOZE(span) (APPLY(KIND(Sleep), .Deadline = span) ? gpx_fail(EINTR) : 0)

static int64_t poll_once(Operation *op, struct pollfd *fds, nfds_t count) {
  reset_orphaned_clients();
  return LIBC(poll)(fds, count, 0);
}

EXPORT int poll(struct pollfd *fds, nfds_t count, int milliseconds) {
  if (!self) return LIBC(poll)(fds, count, milliseconds);
  int64_t span = milliseconds < 0 ? model_Never : milliseconds * (SECOND / 1000);
  if (count == 0) return DOZE(span);
  bool listens = false;
  for (nfds_t i = 0; i < count; i++) listens |= is_listener(fds[i].fd);
  return APPLY(POLL(span, listens), BY(poll_once, fds, count));
}

static int64_t select_once(Operation *op, int count, fd_set **sets, const fd_set *asked) {
  for (int i = 0; i < 3; i++)
    if (sets[i]) *sets[i] = asked[i];
  reset_orphaned_clients();
  return LIBC(select)(count, sets[0], sets[1], sets[2], &(struct timeval){0, 0});
}

EXPORT int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *limit) {
  if (!self) return LIBC(select)(count, reads, writes, errors, limit);
  int64_t span = model_Never;
  if (limit) span = gpx_nanoseconds(&(struct timespec){limit->tv_sec, limit->tv_usec * 1000});
  if (count == 0 || (!reads && !writes && !errors)) return DOZE(span);
  fd_set *sets[] = {reads, writes, errors}, asked[3];
  for (int i = 0; i < 3; i++)
    if (sets[i]) asked[i] = *sets[i];
  bool listens = false;
  for (int fd = 0; reads && fd < count && fd < FD_SETSIZE; fd++)
    listens |= FD_ISSET(fd, reads) && is_listener(fd);
  return APPLY(POLL(span, listens), BY(select_once, count, sets, asked));
}
