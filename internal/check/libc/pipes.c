// Reads and writes that may wait for another thread, as on a pipe.
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "wrap.h"

enum { CALL_WORK = 20 };

HIDES(read);
HIDES(write);
HIDES(send);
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

static short state_of(int fd, short event) {
  struct pollfd state = {fd, event, 0};
  return LIBC(poll)(&state, 1, 0) == 0 ? 0 : state.revents ?: POLLNVAL;
}

bool model_PipeIsReady(Operation *op) {
  return (fcntl(op->Descriptor, F_GETFL) & O_NONBLOCK) ||
         state_of(op->Descriptor, op->Kind == model_OpSend ? POLLOUT : POLLIN);
}

#define TRANSFER(kind, flags)                                                                      \
  KIND(kind), .Descriptor = fd, .Work = CALL_WORK,                                                 \
              IS(model_Opaque | model_Afterwards | ((flags)&MSG_DONTWAIT ? model_Tries : 0))
#define RECEIVED                                                                                   \
  if (op->Result > 0 && in_program(op->Site)) WRITES(buffer, op->Result)

static ssize_t read_input(int fd, void *buffer, size_t size) {
  ssize_t got = LIBC(read)(fd, buffer, size);
  if (self && fd == STDIN_FILENO && size > 0 && got == 0) outcome->Notes |= protocol_InputEnded;
  return got;
}

WRAP(ssize_t, read, (int fd, void *buffer, size_t size), (fd, buffer, size),
     read_input(fd, buffer, size), (TRANSFER(Receive, 0)), RECEIVED)
FROM_LIBC(ssize_t, recv, (int fd, void *buffer, size_t size, int flags), (fd, buffer, size, flags),
          (TRANSFER(Receive, flags)), RECEIVED)

// A pipe that is ready has room for PIPE_BUF bytes, and perhaps no more.
static size_t next_piece(const Operation *op) {
  size_t left = op->Size - op->Value;
  return op->Traits & model_Ranged && left > PIPE_BUF ? PIPE_BUF : left;
}

static ssize_t write_piece(Operation *op, int fd, const char *bytes) {
  if (op->Traits & model_Ranged && plan->Program.Forks && state_of(fd, POLLOUT) & POLLERR) {
    kill_processes(same_caller(), getpid(), SIGPIPE);
    return gpx_fail(EPIPE);
  }
  return LIBC(write)(fd, bytes + op->Value, next_piece(op));
}

WRAP(ssize_t, write, (int fd, const void *bytes, size_t size), (fd, bytes, size),
     write_piece(op, fd, bytes), (TRANSFER(Send, 0), AT(bytes), .Size = size))
WRAP(ssize_t, send, (int fd, const void *bytes, size_t size, int flags), (fd, bytes, size, flags),
     LIBC(send)(fd, (const char *)bytes + op->Value, next_piece(op), flags),
     (TRANSFER(Send, flags), AT(bytes), .Size = size))
FROM_LIBC(int, close, (int fd), (fd),
          (KIND(Close), .Descriptor = fd, IS(plan->Program.Forks ? 0 : model_Stepless)))

#define POLL(span)                                                                                 \
  KIND(Poll), .Deadline = span, .Work = CALL_WORK, IS(model_Relative | model_Opaque)

static int64_t poll_once(Operation *op, struct pollfd *fds, nfds_t count) {
  return LIBC(poll)(fds, count, 0);
}

EXPORT int poll(struct pollfd *fds, nfds_t count, int milliseconds) {
  if (!self) return LIBC(poll)(fds, count, milliseconds);
  int64_t span = milliseconds < 0 ? model_Never : milliseconds * (SECOND / 1000);
  if (count == 0) return APPLY(KIND(Sleep), .Deadline = span);
  return APPLY(POLL(span), BY(poll_once, fds, count));
}

static int64_t select_once(Operation *op, int count, fd_set **sets, const fd_set *asked) {
  for (int i = 0; i < 3; i++)
    if (sets[i]) *sets[i] = asked[i];
  return LIBC(select)(count, sets[0], sets[1], sets[2], &(struct timeval){0, 0});
}

EXPORT int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *limit) {
  if (!self) return LIBC(select)(count, reads, writes, errors, limit);
  int64_t span = model_Never;
  if (limit) span = gpx_nanoseconds(&(struct timespec){limit->tv_sec, limit->tv_usec * 1000});
  if (count == 0 || (!reads && !writes && !errors)) return APPLY(KIND(Sleep), .Deadline = span);
  fd_set *sets[] = {reads, writes, errors}, asked[3];
  for (int i = 0; i < 3; i++)
    if (sets[i]) asked[i] = *sets[i];
  return APPLY(POLL(span), BY(select_once, count, sets, asked));
}
