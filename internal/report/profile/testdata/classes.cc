// Two classes of objects on the heap, whose locks no call initialises.
#include <memory>
#include <mutex>

struct Account {
  std::mutex guard;
  void deposit() { std::lock_guard<std::mutex> inside(guard); }
  void withdraw() { std::unique_lock<std::mutex> inside(guard); }
};

struct Log {
  std::mutex guard;
  void add() { std::lock_guard<std::mutex> inside(guard); }
};

int main() {
  for (int i = 0; i < 5; i++) std::make_unique<Account>()->deposit();
  for (int i = 0; i < 3; i++) std::make_unique<Account>()->withdraw();
  for (int i = 0; i < 2; i++) std::make_unique<Log>()->add();
  auto one = std::make_unique<pthread_mutex_t>(), other = std::make_unique<pthread_mutex_t>();
  if (pthread_mutex_init(&*one, nullptr) || pthread_mutex_init(&*other, nullptr)) return 1;
  return pthread_mutex_lock(&*one) || pthread_mutex_lock(&*other);
}
