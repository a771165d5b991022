// 0 -std=c++20 -- correct: no bug found
#include <atomic>
#include <cassert>
#include <condition_variable>
#include <future>
#include <iostream>
#include <latch>
#include <mutex>
#include <random>
#include <semaphore>
#include <string>
#include <thread>
#include <vector>

std::mutex first;
thread_local std::string name = "a name too long to be stored in place";

static const std::vector<int> &table() {
  static const std::vector<int> values{1, 2, 3};
  return values;
}

int main() {
  std::condition_variable changed;
  std::once_flag once;
  std::latch arrived(2);
  std::binary_semaphore token(1);
  auto words = std::make_shared<std::vector<std::string>>();
  int initialised = 0, counted = 0;
  auto work = [&, words] {
    std::call_once(once, [&] { initialised++; });
    assert(initialised == 1 && table().size() == 3);
    try {
      throw std::runtime_error(name += "!");
    } catch (const std::exception &error) {
      arrived.arrive_and_wait();
      assert(error.what() == name);
    }
    token.acquire();
    counted++;
    token.release();
    std::this_thread::sleep_for(std::chrono::seconds(std::random_device()() % 9));
    std::lock_guard guard(first);
    words->push_back(name);
    std::cout << name << std::endl;
    changed.notify_all();
    return 21;
  };
  std::jthread thread(work);
  auto answer = std::async(std::launch::async, work);
  std::unique_lock lock(first);
  changed.wait(lock, [&] { return words->size() == 2; });
  lock.unlock();
  assert(answer.get() == 21 && counted == 2);
}
