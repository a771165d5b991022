/* What libc keeps for each thread is fresh at its start, and stays its own across waits. */
/* TEST: binds nothing */
#include "crowd.h"
#include <arpa/inet.h>
#include <ctype.h>
#include <dlfcn.h>
#include <locale.h>
#include <netdb.h>
#include <resolv.h>

static const unsigned short *classes;
static size_t widest;
static locale_t plain;
static int holders;
static struct __res_state *main_resolver;

static void hold_stream(void) {
  flockfile(stdin);
  OK(ftrylockfile(stdin));
  RETURNS(0, holders++);
  pause_us(20);
  holders--;
  funlockfile(stdin);
  funlockfile(stdin);
}

static void *keep_own(void *argument) {
  long id = (long)argument;
  CHECK(errno == 0 && h_errno == 0 && !dlerror());
  CHECK(&_res != main_resolver);
  CHECK(uselocale(0) == LC_GLOBAL_LOCALE && MB_CUR_MAX == widest);
  CHECK(*__ctype_b_loc() == classes && toupper('a' + id % 26) == 'A' + id % 26);
  char missing[32], address[32];
  snprintf(missing, sizeof missing, "missing_%ld_", id);
  snprintf(address, sizeof address, "10.1.2.%ld", id);
  CHECK(!dlsym(RTLD_DEFAULT, missing));
  const char *shown = inet_ntoa((struct in_addr){inet_addr(address)});
  if (id % 2) uselocale(plain);
  h_errno = _res.retry = id + 1;
  meet();
  if (id % 16 == 0) hold_stream();
  CHECK(h_errno == id + 1 && _res.retry == id + 1 && strcmp(shown, address) == 0);
  RETURNS(id % 2 ? 1 : widest, MB_CUR_MAX);
  const char *error = dlerror();
  CHECK(error && strstr(error, missing));
  /* Left for the next user of the block to find. */
  CHECK(!dlsym(RTLD_DEFAULT, missing));
  errno = EDOM;
  return NULL;
}

int main(void) {
  main_resolver = &_res;
  CHECK(plain = newlocale(LC_ALL_MASK, "C", 0));
  for (int round = 0; round < 3; round++) {
    setlocale(LC_ALL, round == 1 ? "C.UTF-8" : "C"); /* a machine without it repeats the round */
    classes = *__ctype_b_loc();
    widest = MB_CUR_MAX;
    run_threads(CROWD, keep_own);
  }
  CHECK(h_errno == 0 && !dlerror());
}
