// The manual's example, and the standard library's other ways to lock. The argument names one.
#include <condition_variable>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

namespace bank
{

struct Account {
    std::mutex mutex;
    long balance = 0;
};

std::shared_mutex rates;
std::mutex ledger;

__attribute__((noinline)) void transfer(Account &from, Account &to)
{
    std::lock_guard<std::mutex> debit(from.mutex);
    std::lock_guard<std::mutex> credit(to.mutex);
    to.balance += from.balance--;
}

__attribute__((noinline)) void transfer_safely(Account &from, Account &to)
{
    std::scoped_lock both(from.mutex, to.mutex);
    to.balance += from.balance--;
}

template <class Guard> __attribute__((noinline)) void post()
{
    std::lock_guard<std::mutex> entry(ledger);
    Guard rate(rates);
}

__attribute__((noinline)) void audit()
{
    std::shared_lock<std::shared_mutex> rate(rates);
    std::lock_guard<std::mutex> entry(ledger);
}

} // namespace bank

using bank::Account;

static void both_ways(void (*move)(Account &, Account &))
{
    std::vector<Account> accounts(100);
    for (size_t i = 1; i < accounts.size(); i++) {
        std::thread(move, std::ref(accounts[i - 1]), std::ref(accounts[i])).join();
        std::thread(move, std::ref(accounts[i]), std::ref(accounts[i - 1])).join();
    }
}

// std::mutex calls neither init nor destroy, and each pair lies where the last did.
static void reuse()
{
    for (int i = 0; i < 100; i++) {
        auto pair = std::make_unique<Account[]>(2);
        std::thread(bank::transfer, std::ref(pair[i % 2]), std::ref(pair[1 - i % 2])).join();
    }
}

static void wait_holding()
{
    std::mutex mutex;
    std::condition_variable changed;
    std::lock_guard<std::mutex> entry(bank::ledger);
    std::unique_lock<std::mutex> lock(mutex);
    changed.wait_for(lock, std::chrono::microseconds(1), [] { return false; });
}

int main(int argc, char **argv)
{
    std::string scene = argc > 1 ? argv[1] : "transfer";
    if (scene == "transfer" || scene == "scoped") {
        both_ways(scene == "scoped" ? bank::transfer_safely : bank::transfer);
    } else if (scene == "reuse") {
        reuse();
    } else if (scene == "wait") {
        wait_holding();
    } else {
        std::thread(scene == "readers" ? bank::post<std::shared_lock<std::shared_mutex>>
                                       : bank::post<std::unique_lock<std::shared_mutex>>)
            .join();
        std::thread(bank::audit).join();
    }
}
