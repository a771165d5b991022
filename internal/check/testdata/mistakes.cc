// 1 -- race: data race on bank.balance (local to main)
// 1 -- deadlock: waits to lock mutex second, which thread 1 holds
#include <mutex>
#include <thread>

struct Bank {
  int balance = 0;
};
std::mutex first, second;

int main(int, char **argv) {
  bool races = argv[1][0] == 'r';
  Bank bank;
  std::thread thread([&] {
    if (races) bank.balance++;
    std::lock_guard<std::mutex> outer(second), inner(first);
  });
  if (races) {
    bank.balance++;
  } else {
    std::lock_guard<std::mutex> outer(first), inner(second);
  }
  thread.join();
}
