// says: thread 1 waits to lock mutex bank::vault, which the main thread holds
// says: at standard_library.cc:@wait in bank::open\n
// never: in std::|/usr/
#include <mutex>
#include <thread>

namespace bank {
std::mutex vault;
void open() {
  std::lock_guard<std::mutex> inside(vault); // @wait
}
} // namespace bank

int main() {
  std::lock_guard<std::mutex> inside(bank::vault);
  std::thread(bank::open).join();
}
