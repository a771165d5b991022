#include "show.h"
#include <array>
#include <condition_variable>
#include <mutex>
#include <shared_mutex>

struct Empty {};
struct Lockable {
  std::recursive_mutex guard;
};

namespace bank {
class Account : public Empty, public Lockable {
public:
  static std::mutex registry;
  long balance;
  std::condition_variable funded;
  std::shared_mutex _history;

  __attribute__((noinline)) void deposit(int amount) {
    static std::timed_mutex audit;
    show_call("bank::Account::deposit"); /* in bank::Account::deposit */
    SHOW_AS(audit, "audit in bank::Account::deposit");
    balance += amount;
  }
};
std::mutex Account::registry;
static Account accounts[3];
} // namespace bank

namespace {
std::array<std::mutex, 5> forks;
std::pair<int, std::mutex> counted;
} // namespace

int main() {
  SHOW(bank::Account::registry);
  SHOW(bank::accounts[0].guard);
  SHOW(bank::accounts[1].funded);
  SHOW(bank::accounts[2]._history);
  SHOW(bank::accounts[2].balance);
  SHOW(forks[3]);
  SHOW(counted.second);
  bank::accounts[0].deposit(1);
}
