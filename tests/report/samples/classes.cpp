#include "tests/report/samples/sample.h"

#include <mutex>

namespace store
{

class Mutex
{
  public:
    void aim(sample_note *at, int from)
    {
        note = at;
        line = from;
    }
    __attribute__((noinline)) void lock()
    {
        note(line);
        KEEP_FRAME();
    }
    void unlock()
    {
        line = 0;
    }

  private:
    sample_note *note;
    int line;
};

template <typename Key> struct Block {
    static __attribute__((noinline)) void find(sample_note *note)
    {
        mutex.aim(note, __LINE__ + 1);
        const std::lock_guard<Mutex> guard(mutex);
    }
    static Mutex mutex;
};

template <typename Key> Mutex Block<Key>::mutex;

namespace
{
struct Pool {
    static __attribute__((always_inline)) void run(sample_note *note)
    {
        [note]() __attribute__((always_inline))
        {
            note(__LINE__);
        }
        ();
    }
};
} // namespace

} // namespace store

void sample_inlined_lambda(sample_note *note)
{
    store::Pool::run(note);
    KEEP_FRAME();
}

void sample_method(sample_note *note)
{
    store::Block<int>::find(note);
    KEEP_FRAME();
}

void sample_lambda(sample_note *note)
{
    auto step = [](sample_note * inner) __attribute__((noinline))
    {
        inner(__LINE__);
        KEEP_FRAME();
    };
    step(note);
    KEEP_FRAME();
}

void *sample_lock(int /*which*/)
{
    return &store::Block<int>::mutex;
}
