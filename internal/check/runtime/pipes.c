// Reads and writes that may wait for another thread, as on a pipe. A thread that waited in the
// kernel would keep the turn, so it waits here until its descriptor is ready.
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime.h"

enum { CALL_WORK = 20 };

HIDES(read);
HIDES(write);
HIDES(recv);
HIDES(send);
HIDES(close);
HIDES(poll);
HIDES(select);

// One clock stands for all descriptors. That can hide a race, but never invents one.
static Clock transfers;

static void begin_call(void) {
  count_work(CALL_WORK);
  step(&transfers, true);
  note_hidden_change(DESCRIPTORS);
  cancellation_point();
}

static void await_change(int64_t deadline) {
  block_on((Wait){OBJECT_DESCRIPTOR, token(DESCRIPTORS), false}, deadline);
  note_hidden_change(DESCRIPTORS);
  cancellation_point();
}

// Call just before the change; nobody runs until after it.
static void wake_descriptor_waiters(void) {
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i]->wait.kind == OBJECT_DESCRIPTOR) wake(live[i]);
}

static bool connects_threads(int fd) {
  struct stat status;
  if ((fd <= STDERR_FILENO && !plan->forks) || fstat(fd, &status) != 0) return false;
  return !S_ISREG(status.st_mode) && !S_ISCHR(status.st_mode);
}

static void await_ready(int fd, short event, int flags) {
  if ((flags & MSG_DONTWAIT) || (fcntl(fd, F_GETFL) & O_NONBLOCK)) return;
  while (LIBC(poll)(&(struct pollfd){fd, event, 0}, 1, 0) == 0) await_change(NEVER);
}

// Comes before libc reads a descriptor by itself.
void await_stream(int fd) {
  if (!connects_threads(fd)) return;
  wake_descriptor_waiters();
  await_ready(fd, POLLIN, 0);
  acquire(&transfers);
}

// Comes before libc writes or closes descriptors by itself.
void note_descriptors_changed(void) {
  release(&transfers);
  wake_descriptor_waiters();
}

void note_stream_output(int fd) {
  if (!connects_threads(fd)) return;
  note_hidden_change(DESCRIPTORS);
  note_progress();
  note_descriptors_changed();
}

static bool has_no_reader(int fd) {
  struct pollfd state = {fd, POLLOUT, 0};
  return LIBC(poll)(&state, 1, 0) == 1 && (state.revents & POLLERR);
}

static void before_input(int fd, int flags) {
  begin_call();
  note_progress();
  if (!connects_threads(fd)) return;
  await_ready(fd, POLLIN, flags);
  acquire(&transfers);
  record(EVENT_CALL, OBJECT_NONE, NULL, 0);
  wake_descriptor_waiters();
}

static ssize_t note_transfer(const void *buffer, ssize_t size, bool input) {
  if (size > 0 && buffer && in_program(self->caller)) access_range(buffer, size, input);
  return size;
}

EXPORT ssize_t read(int fd, void *buffer, size_t size) {
  if (!ENTER()) return LIBC(read)(fd, buffer, size);
  before_input(fd, 0);
  drain_stores_at(buffer, size);
  ssize_t got = LIBC(read)(fd, buffer, size);
  if (fd == STDIN_FILENO && size > 0 && got == 0) outcome->notes |= NOTE_INPUT_ENDED;
  return note_transfer(buffer, got, true);
}

EXPORT ssize_t recv(int fd, void *buffer, size_t size, int flags) {
  if (!ENTER()) return LIBC(recv)(fd, buffer, size, flags);
  before_input(fd, flags);
  drain_stores_at(buffer, size);
  return note_transfer(buffer, LIBC(recv)(fd, buffer, size, flags), true);
}

// A descriptor that is ready has room for PIPE_BUF bytes, and perhaps no more.
static ssize_t write_in_pieces(int fd, const char *bytes, size_t size, int flags, bool sends) {
  size_t done = 0;
  do {
    note_progress();
    await_ready(fd, POLLOUT, flags);
    if (plan->forks && !sends && has_no_reader(fd)) {
      kill_processes(getpid(), SIGPIPE);
      return gpx_fail(EPIPE);
    }
    release(&transfers);
    record(EVENT_CALL, OBJECT_NONE, NULL, 0);
    wake_descriptor_waiters();
    size_t piece = size - done < PIPE_BUF ? size - done : PIPE_BUF;
    ssize_t written =
        sends ? LIBC(send)(fd, bytes + done, piece, flags) : LIBC(write)(fd, bytes + done, piece);
    if (written <= 0) return done ? (ssize_t)done : written;
    done += written;
    count_work(CALL_WORK);
  } while (done < size);
  return done;
}

EXPORT ssize_t write(int fd, const void *buffer, size_t size) {
  if (ENTER()) {
    begin_call();
    note_transfer(buffer, size, false);
    if (connects_threads(fd)) return write_in_pieces(fd, buffer, size, 0, false);
    count_work(size / 64);
    if (fd <= STDERR_FILENO)
      note_loop_event(LOOP_PRINTS);
    else
      note_progress();
    touch(TOUCH_WRITE, token(OUTPUT), 1);
  }
  return LIBC(write)(fd, buffer, size);
}

EXPORT ssize_t send(int fd, const void *buffer, size_t size, int flags) {
  if (!ENTER()) return LIBC(send)(fd, buffer, size, flags);
  begin_call();
  note_transfer(buffer, size, false);
  return write_in_pieces(fd, buffer, size, flags, true);
}

EXPORT int close(int fd) {
  if (plan->forks && enter_own(__func__, CALL_SITE)) step(&transfers, true);
  if (self && in_program(CALL_SITE)) note_hidden_change(DESCRIPTORS);
  if (self && connects_threads(fd)) note_descriptors_changed();
  return LIBC(close)(fd);
}

EXPORT int poll(struct pollfd *fds, nfds_t count, int milliseconds) {
  if (!ENTER()) return LIBC(poll)(fds, count, milliseconds);
  int64_t span = milliseconds < 0 ? NEVER : milliseconds * (SECOND / 1000);
  if (count == 0) return sleep_for(span), 0;
  begin_call();
  int ready;
  for (int64_t deadline = deadline_after(span);
       !(ready = LIBC(poll)(fds, count, 0)) && now < deadline;)
    await_change(deadline);
  if (ready > 0) acquire(&transfers);
  return ready;
}

EXPORT int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *limit) {
  if (!ENTER()) return LIBC(select)(count, reads, writes, errors, limit);
  int64_t span =
      limit ? gpx_nanoseconds(&(struct timespec){limit->tv_sec, limit->tv_usec * 1000}) : NEVER;
  if (count == 0 || (!reads && !writes && !errors)) return sleep_for(span), 0;
  begin_call();
  fd_set *sets[] = {reads, writes, errors}, asked[3];
  for (int i = 0; i < 3; i++)
    if (sets[i]) asked[i] = *sets[i];
  for (int64_t deadline = deadline_after(span);; await_change(deadline)) {
    for (int i = 0; i < 3; i++)
      if (sets[i]) *sets[i] = asked[i];
    int ready = LIBC(select)(count, reads, writes, errors, &(struct timeval){0, 0});
    if (ready > 0) acquire(&transfers);
    if (ready != 0 || now >= deadline) return ready;
  }
}
