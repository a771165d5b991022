// The C++ library's threads and locks work, and so does blocking while an exception is in flight.
#include "check.h"
#include <condition_variable>
#include <future>
#include <thread>
#include <vector>

int main() {
  constexpr int count = 4, rounds = 200;
  std::mutex lock;
  std::condition_variable turn_changed;
  int turn = 0;

  auto take_turn = [&](int id) {
    try {
      throw id;
    } catch (int) {
      std::unique_lock<std::mutex> held(lock);
      turn_changed.wait(held, [&] { return turn % count == id; });
      turn++;
      turn_changed.notify_all();
      throw;
    }
  };

  std::vector<std::thread> threads;
  for (int id = 0; id < count; id++)
    threads.emplace_back([&, id] {
      for (int round = 0; round < rounds; round++) try {
          take_turn(id);
        } catch (int thrown) {
          CHECK(thrown == id);
        }
    });
  for (auto &thread : threads) thread.join();
  CHECK(std::async(std::launch::async, [&] { return turn; }).get() == count * rounds);
}
