// As names.c, through C++ members, references and the library's owners.
#include <memory>
#include <pthread.h>
#include <semaphore.h>
#include <vector>

struct Base {
  virtual ~Base() = default;
  long id = 0;
};
struct Account : Base {
  sem_t gate;
};

static void *await(void *semaphore) {
  sem_wait(static_cast<sem_t *>(semaphore));
  return nullptr;
}

static void block_on(sem_t &semaphore) {
  pthread_t thread;
  sem_init(&semaphore, 0, 0);
  pthread_create(&thread, nullptr, await, &semaphore);
}

class Bank {
  std::vector<Account> accounts{3};
  Account *reserve = new Account;

public:
  void open() {
    block_on(accounts[2].gate); // names bank->accounts[2].gate
    block_on(reserve->gate);    // names bank->reserve->gate (allocated
  }
};

int main() {
  auto bank = std::make_unique<Bank>();
  bank->open();
  auto joint = std::make_shared<Account>();
  block_on(joint->gate); // names joint->gate
  Account &savings = *new Account;
  block_on(savings.gate); // names savings.gate (allocated
  sem_t closing;
  sem_init(&closing, 0, 0);
  sem_wait(&closing); // names closing (local to main)
}
