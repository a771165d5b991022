// futures MILLISECONDS: a pool of four std::threads, whose caller waits on a std::future for each
// task. Built for glibc alone.
#include <condition_variable>
#include <future>
#include <mutex>
#include <queue>
#include <thread>
#include <vector>

#include "../c/measure.h"

constexpr int WORKERS = 4;

static std::mutex lock;
static std::condition_variable changed;
static std::queue<std::packaged_task<long()>> tasks;
static bool over;

static void work() {
  for (;;) {
    std::unique_lock<std::mutex> held(lock);
    changed.wait(held, [] { return over || !tasks.empty(); });
    if (tasks.empty()) return;
    std::packaged_task<long()> task = std::move(tasks.front());
    tasks.pop();
    held.unlock();
    task();
  }
}

static std::future<long> submit(long number) {
  std::packaged_task<long()> task([number] { return 2 * number; });
  std::future<long> result = task.get_future();
  {
    std::lock_guard<std::mutex> held(lock);
    tasks.push(std::move(task));
  }
  changed.notify_one();
  return result;
}

int main(int count, char **arguments) {
  CHECK(count == 2 && (size = atol(arguments[1])) > 0);
  std::vector<std::thread> workers;
  for (int i = 0; i < WORKERS; i++) workers.emplace_back(work);
  long done = 0;
  for (start_clock(); keep_going(done); done++) CHECK(submit(done).get() == 2 * done);
  stop_clock();
  {
    std::lock_guard<std::mutex> held(lock);
    over = true;
  }
  changed.notify_all();
  for (std::thread &worker : workers) worker.join();
  print_figures(done);
}
