#include "tests/report/samples/sample.h"

static long whole_lock[5];

static struct {
    char before[0x40];
    long lock[5];
} registry;

static inline __attribute__((always_inline)) void inner_step(sample_note *note)
{
    note(__LINE__);
}

void sample_inlined(sample_note *note)
{
    inner_step(note);
    KEEP_FRAME();
}

static __attribute__((noinline)) void private_step(sample_note *note)
{
    note(__LINE__);
    KEEP_FRAME();
}

void sample_private(sample_note *note)
{
    private_step(note);
    KEEP_FRAME();
}

void *sample_lock(int which)
{
    static long local_lock[5];
    return which == 0 ? whole_lock : which == 1 ? registry.lock : local_lock;
}
