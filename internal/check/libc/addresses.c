// The network that a program sees has one host. libc's resolver would ask the real one.
#include <arpa/inet.h>
#include <limits.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "wrap.h"

HIDES(getnameinfo);

Address loopback_address(int family, in_port_t port) {
  if (family == AF_INET)
    return (Address){sizeof(struct sockaddr_in), .v4 = {AF_INET, port, {htonl(INADDR_LOOPBACK)}}};
  if (family == AF_INET6)
    return (Address){sizeof(struct sockaddr_in6),
                     .v6 = {AF_INET6, port, .sin6_addr = in6addr_loopback}};
  return (Address){sizeof(sa_family_t), .path = {AF_UNIX}};
}

bool is_wildcard(const Address *address) {
  return address->any.sa_family == AF_INET ? address->v4.sin_addr.s_addr == INADDR_ANY
                                           : IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr);
}

bool is_own_address(const Address *address) {
  if (address->any.sa_family == AF_UNIX || is_wildcard(address)) return true;
  return address->any.sa_family == AF_INET
             ? ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET
             : IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
}

static Address resolve(const char *host, int family) {
  char own_name[HOST_NAME_MAX + 1] = "";
  Address address =
      loopback_address(family == AF_INET6 || strchr(host, ':') ? AF_INET6 : AF_INET, 0);
  void *bytes =
      address.any.sa_family == AF_INET ? (void *)&address.v4.sin_addr : &address.v6.sin6_addr;
  gethostname(own_name, sizeof own_name);
  if (inet_pton(address.any.sa_family, host, bytes) != 1 && strcasecmp(host, "localhost") &&
      strcmp(host, own_name))
    unsupported("looks up another machine by its name");
  return address;
}

// libc's freeaddrinfo frees the one block.
EXPORT int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                       struct addrinfo **result) {
  struct addrinfo wanted = hints ? *hints : (struct addrinfo){0};
  char *end = "";
  ENTER();
  if (!host && !service) return EAI_NONAME;
  unsigned long port = service ? strtoul(service, &end, 10) : 0;
  if (*end || port > UINT16_MAX) return EAI_SERVICE;
  const char *wildcard = wanted.ai_family == AF_INET6 ? "::" : "0.0.0.0";
  Address address = resolve(host
                                ?: wanted.ai_flags & AI_PASSIVE ? wildcard
                                                                : "localhost",
                            wanted.ai_family);
  address.v4.sin_port = htons(port);
  struct addrinfo *found = *result = calloc(1, sizeof *found + sizeof address.v6);
  if (!found) return EAI_MEMORY;
  *found = (struct addrinfo){.ai_family = address.any.sa_family,
                             .ai_socktype = wanted.ai_socktype ?: SOCK_STREAM,
                             .ai_protocol = wanted.ai_protocol,
                             .ai_addrlen = address.size,
                             .ai_addr = memcpy(found + 1, &address.any, address.size)};
  return 0;
}

EXPORT int getnameinfo(const struct sockaddr *address, socklen_t size, char *host,
                       socklen_t host_size, char *service, socklen_t service_size, int flags) {
  return LIBC(getnameinfo)(address, size, host, host_size, service, service_size,
                           (flags & ~NI_NAMEREQD) | NI_NUMERICHOST | NI_NUMERICSERV);
}

static struct hostent *host_at(struct in_addr address) {
  static struct in_addr only;
  static char *addresses[] = {(char *)&only, NULL}, *aliases[] = {NULL};
  static struct hostent host = {"localhost", aliases, AF_INET, sizeof only, addresses};
  only = address;
  return &host;
}

WRAP(struct hostent *, gethostbyname, (const char *name), (name),
     host_at(resolve(name, AF_INET).v4.sin_addr), (WITH_STATIC_DATA), GIVES_STATIC(struct hostent))
WRAP(struct hostent *, gethostbyaddr, (const void *address, socklen_t size, int family),
     (address, size, family), host_at(loopback_address(AF_INET, 0).v4.sin_addr), (WITH_STATIC_DATA),
     GIVES_STATIC(struct hostent))
