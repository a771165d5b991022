// Changes the file "kept" in every way that is allowed; see TestRealFilesStayAsTheyWere.
// 0 --schedules=5 -- own: Its changes to files were thrown away
// 2 -- renameat2: changes the file system
#include "cases.h"
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <utime.h>

volatile int writing = O_WRONLY | O_TRUNC; // not a constant, so a fortified open is __open_2

static void spoil(int fd) { assert(write(fd, "spoilt", 6) == 6 && close(fd) == 0); }

static struct stat status_of(const char *path) {
  struct stat status;
  assert(lstat(path, &status) == 0);
  return status;
}

static void *nothing(void *unused) { return unused; }

int main(int argc, char **argv) {
  join(start(nothing, NULL));
  if (IS("renameat2")) return renameat2(AT_FDCWD, "kept", AT_FDCWD, "moved", 0);
  if (IS("own")) spoil(creat("kept", 0600));
  int folder = open(".", O_RDONLY), reading = open("kept", O_RDONLY);
  if (IS("open")) spoil(open("kept", writing));
  if (IS("openat")) spoil(openat(folder, "kept", writing));
  if (IS("freopen")) spoil(fileno(freopen(NULL, "w", fdopen(reading, "r"))));
  if (IS("stdin")) dup2(reading, STDIN_FILENO), spoil(open("/dev/stdin", writing));
  if (IS("truncate")) assert(truncate("kept", 6) == 0);
  if (IS("fchmod")) assert(fchmod(reading, 0400) == 0 && futimens(reading, NULL) == 0);
  if (IS("chmod") || IS("own")) assert(chmod("kept", 0400) == 0 && utime("kept", NULL) == 0);
  assert(status_of("kept").st_size == 6 || (status_of("kept").st_mode & 0777) == 0400);

  char first[] = "aXXXXXX", second[] = "bXXXXXX.txt";
  spoil(mkostemp(first, O_CLOEXEC));
  spoil(mkstemps(second, 4));
  spoil(fileno(tmpfile()));
  assert(status_of(second).st_size == 6 && unlink("kept") == 0);
}
