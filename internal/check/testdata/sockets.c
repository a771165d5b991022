// 0 -- tcp: no bug found
// 0 -- unix: no bug found
// 0 -- polled: no bug found
// 0 -- forked: no bug found
// 0 -- semantics: no bug found
// 0 -- shut_down: no bug found
// 1 -- unready: assertion failed
// 1 -- silent: goposix: deadlock
// 1 -- shared_address: data race on address
// 0 -- serves: every run came to wait for something from outside
// 2 -- no_client: waits for something from outside
// 2 -- abroad: an address other than the loopback's
// 2 -- by_name: looks up another machine
// 2 -- datagram: other than a TCP or Unix stream
#include "cases.h"
#include <arpa/inet.h>
#include <netdb.h>
#include <poll.h>
#include <sys/select.h>
#include <sys/un.h>
#include <sys/wait.h>

union {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_un path;
} address;
socklen_t size = sizeof address.v4;
int listener;

static int new_socket(void) { return socket(address.any.sa_family, SOCK_STREAM, 0); }

static void open_listener(void) {
  listener = new_socket();
  assert(setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0);
  assert(bind(listener, &address.any, size) == 0 && listen(listener, 4) == 0);
}

static int call(void) {
  int fd = new_socket();
  assert(connect(fd, &address.any, size) == 0);
  return fd;
}

static void *ask(void *question) {
  char reply[3] = "";
  int fd = call();
  if (question) send(fd, "h", 1, 0), send(fd, "i", 1, 0);
  assert(recv(fd, reply, 2, MSG_WAITALL) == 2 && !strcmp(reply, "hi") && read(fd, reply, 1) == 0);
  close(fd);
  return NULL;
}

static void echo(int fd) {
  char text[2];
  assert(recv(fd, text, 2, MSG_WAITALL) == 2 && write(fd, text, 2) == 2);
  close(fd);
}

static void *serve(void *unused) {
  for (int fd; (fd = accept(listener, NULL, NULL)) >= 0;) echo(fd);
  return unused;
}

static void serve_by_polling(void) {
  assert(poll(&(struct pollfd){listener, POLLIN, 0}, 1, -1) == 1);
  int fd = accept(listener, NULL, NULL);
  fd_set readable;
  FD_ZERO(&readable);
  FD_SET(fd, &readable);
  assert(select(fd + 1, &readable, NULL, NULL, NULL) == 1);
  echo(fd);
}

static void try_semantics(void) {
  struct sockaddr_in own, peer;
  struct addrinfo *found;
  int other = new_socket();
  assert(bind(other, &address.any, size) == -1 && errno == EADDRINUSE);
  assert(read(other, &own, 1) == -1 && errno == ENOTCONN);
  assert(getaddrinfo("localhost", "8080", NULL, &found) == 0);
  assert(connect(other, found->ai_addr, found->ai_addrlen) == 0);
  freeaddrinfo(found);
  int accepted = accept(listener, (struct sockaddr *)&peer, &(socklen_t){sizeof peer});
  assert(getsockname(other, (struct sockaddr *)&own, &(socklen_t){sizeof own}) == 0);
  assert(own.sin_port == peer.sin_port && peer.sin_addr.s_addr == htonl(INADDR_LOOPBACK));
  close(accepted);
  assert(send(other, "", 1, 0) == 1 && send(other, "", 1, MSG_NOSIGNAL) == -1 && errno == EPIPE);
  int waiting = call();
  close(listener);
  assert(read(waiting, &own, 1) <= 0);
  assert(connect(new_socket(), &address.any, size) == -1 && errno == ECONNREFUSED);
  open_listener();
}

int main(int argc, char **argv) {
  address.v4 = (struct sockaddr_in){AF_INET, htons(8080), {htonl(INADDR_LOOPBACK)}};
  if (IS("unix"))
    address.path = (struct sockaddr_un){AF_UNIX, "no/such/folder"}, size = sizeof address.path;
  if (IS("abroad")) inet_pton(AF_INET, "192.0.2.1", &address.v4.sin_addr);
  if (IS("by_name")) gethostbyname("host.invalid");
  if (IS("datagram")) socket(AF_INET, SOCK_DGRAM, 0);
  if (!IS("unready")) open_listener();
  if (IS("semantics")) try_semantics();
  if (IS("no_client")) serve(NULL);
  if (IS("forked")) {
    if (fork() == 0) return close(listener), ask(argv), 0;
    echo(accept(listener, NULL, NULL));
    return wait(NULL) < 0;
  }
  pthread_t client = start(ask, IS("silent") ? NULL : argv);
  if (IS("unready")) open_listener();
  if (IS("shared_address")) address.v4.sin_zero[0] = 0;
  if (IS("serves")) serve(NULL);
  if (IS("shut_down") || IS("silent")) {
    pthread_t server = start(serve, NULL);
    join(client);
    shutdown(listener, SHUT_RDWR);
    return join(server) != NULL;
  }
  IS("polled") ? serve_by_polling() : echo(accept(listener, NULL, NULL));
  join(client);
}
