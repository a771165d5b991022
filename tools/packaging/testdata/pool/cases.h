// The same tests for each framework, which defines CASE, EXPECT_SAME and REQUIRE_SAME.
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <thread>

// A start-up that only a run may do, or one that is longer than a run may be.
static volatile int sum;
static const bool started = [] {
  if (getenv("EARLY_THREAD"))
    std::thread([] {}).join();
  else if (getenv("LONG_START"))
    for (int i = 0; i < 20000000; i++) sum = sum + 1;
  return true;
}();

CASE(Plain) { EXPECT_SAME(started, true); }

CASE(PlainFails) {
  int three = 3;
  EXPECT_SAME(three, 2);
}

CASE(Counts) {
  static std::atomic<int> count;
  std::thread other([] { count++; });
  count++;
  other.join();
  EXPECT_SAME(count.load(), 2);
}

CASE(LosesUpdate) {
  std::atomic<int> count{0};
  std::thread other([&] { count = count + 1; });
  count = count + 1;
  other.join();
  for (int least : {1, 2, 1}) EXPECT_SAME(count.load() >= least, true);
}

CASE(LeavesThread) {
  std::atomic<int> flag{0};
  std::thread other([&] { flag = 7; });
  REQUIRE_SAME(flag.load(), 0);
  other.join();
}

CASE(Races) {
  int count = 0;
  std::thread other([&] { count++; });
  count++;
  other.join();
}

CASE(MakesFolder) { EXPECT_SAME(mkdir("made", 0700) + rmdir("made"), 0); }
