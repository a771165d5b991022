// The C++ library's timed, recursive and shared locks, and thread_local destructors, work.
/* TEST: flags -std=c++17 */
#include "check.h"
#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <thread>

using namespace std::chrono_literals;

static int destroyed;
struct Counted {
  ~Counted() { destroyed++; }
};

int main() {
  std::recursive_timed_mutex recursive;
  std::shared_timed_mutex shared;
  std::scoped_lock first(recursive), second(recursive);
  std::shared_lock reading(shared);
  std::thread([&] {
    thread_local Counted counted;
    CHECK(!recursive.try_lock_for(2ms) && !shared.try_lock_for(2ms));
    CHECK(std::shared_lock(shared, 2ms).owns_lock());
    std::mutex mutex;
    std::unique_lock held(mutex);
    CHECK(!std::condition_variable().wait_for(held, 2ms, [] { return false; }));
  }).join();
  RETURNS(1, destroyed);
}
