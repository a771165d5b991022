// A second line of defence for the user's files. Where the kernel has Landlock, it fails any
// attempt to write, make or remove one that gets past our wrappers, as from inside a library.
#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "host.h"

// From <linux/landlock.h>, which older systems lack.
enum { CREATE_RULESET = 444, ADD_RULE, RESTRICT_SELF, ASK_VERSION = 1, RULE_FOR_PATH = 1 };
enum { WRITE_FILE = 1 << 1, REMOVE_OR_MAKE = 0x1ff << 4, TRUNCATE = 1 << 14, TRUNCATE_SINCE = 3 };

// Pipes and files in memory stay writable.
void confine(void) {
  long version = kernel_call(CREATE_RULESET, 0, 0, ASK_VERSION);
  uint64_t writing = WRITE_FILE | (version >= TRUNCATE_SINCE ? TRUNCATE : 0);
  uint64_t denied = writing | REMOVE_OR_MAKE;
  int rules = kernel_call(CREATE_RULESET, (long)&denied, sizeof denied, 0);
  if (rules < 0) return;
  struct __attribute__((packed)) {
    uint64_t allowed;
    int32_t fd;
  } null = {writing, open("/dev/null", O_PATH)};
  if (kernel_call(ADD_RULE, rules, RULE_FOR_PATH, (long)&null) == 0 &&
      prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0)
    kernel_call(RESTRICT_SELF, rules, 0, 0);
  close(null.fd);
  close(rules);
}
