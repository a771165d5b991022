// token MILLISECONDS: 64 std::threads pass a token by condition variables. Built for glibc alone.
#include <array>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "../c/measure.h"

constexpr long THREADS = 64;

static std::mutex lock;
static std::array<std::condition_variable, THREADS> turn;
static long passes;
static bool over;

// The first lap, in which the threads start, is not timed.
static void relay(long self) {
  for (bool last = false; !last; turn[(self + 1) % THREADS].notify_one()) {
    std::unique_lock<std::mutex> held(lock);
    turn[self].wait(held, [self] { return passes % THREADS == self; });
    if (passes == THREADS) start_clock();
    if (self == 0 && passes > THREADS && !keep_going(passes)) over = true, stop_clock();
    last = over;
    passes++;
  }
}

int main(int count, char **arguments) {
  CHECK(count == 2 && (size = atol(arguments[1])) > 0);
  std::vector<std::thread> threads;
  for (long i = 0; i < THREADS; i++) threads.emplace_back(relay, i);
  for (std::thread &thread : threads) thread.join();
  CHECK(passes % THREADS == 0);
  print_figures(passes - 2 * THREADS);
}
