// 0 -std=c++20 -- ordered: no bug found
// 1 -std=c++20 -- relaxed: data race on message
#include <atomic>
#include <cassert>
#include <latch>
#include <semaphore>
#include <thread>

int message;

// libstdc++ waits on an int itself, and on a stand-in for any other type.
template <typename Flag> void pass_by_flag(std::memory_order order) {
  std::atomic<Flag> ready{0};
  std::jthread reader([&] {
    ready.wait(0, order);
    assert(message == sizeof(Flag));
  });
  message = sizeof(Flag);
  ready.store(1, std::memory_order_release);
  ready.notify_one();
}

int main(int, char **argv) {
  auto order = argv[1][0] == 'r' ? std::memory_order_relaxed : std::memory_order_acquire;
  pass_by_flag<int>(order);
  pass_by_flag<bool>(order);
  pass_by_flag<long>(order);

  std::latch written(1);
  std::counting_semaphore<9> done(0);
  assert(!done.try_acquire() && !done.try_acquire_for(std::chrono::seconds(1)));
  std::jthread reader([&] {
    written.wait();
    message++;
    done.release();
  });
  message = 0;
  written.count_down();
  done.acquire();
  assert(message == 1);
}
