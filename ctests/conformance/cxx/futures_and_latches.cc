// The waits of C++ that reach a futex lose no wake-up.
/* TEST: flags -std=c++20 */
#include "check.h"
#include <atomic>
#include <barrier>
#include <future>
#include <latch>
#include <thread>
#include <vector>

int main() {
  constexpr int THREADS = 4, ROUNDS = 500;
  std::latch started(THREADS);
  std::barrier round_is_over(THREADS);
  std::vector<std::promise<int>> promises(THREADS * ROUNDS);
  std::vector<std::future<int>> futures;
  for (auto &promise : promises) futures.push_back(promise.get_future());
  std::atomic<int> finished{0};
  std::vector<std::jthread> threads;
  for (int self = 0; self < THREADS; self++)
    threads.emplace_back([&, self] {
      started.arrive_and_wait();
      for (int round = 0; round < ROUNDS; round++) {
        promises[round * THREADS + (self + 1) % THREADS].set_value(round);
        RETURNS(round, futures[round * THREADS + self].get());
        round_is_over.arrive_and_wait();
      }
      finished++;
      finished.notify_all();
    });
  for (int seen; (seen = finished) < THREADS;) finished.wait(seen);
}
