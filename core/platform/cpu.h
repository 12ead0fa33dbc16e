/* What differs between processors, apart from system calls. */
#ifndef ONDECK_CORE_PLATFORM_CPU_H
#define ONDECK_CORE_PLATFORM_CPU_H

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || !(defined(__x86_64__) || defined(__aarch64__))
#error "OnDeck supports x86-64 and little-endian aarch64"
#endif

/* The largest page that a kernel for this processor may use. */
#ifdef __x86_64__
#define OD_PAGE_SIZE 4096
#else
#define OD_PAGE_SIZE 65536
#endif

#define od_likely(condition) __builtin_expect(!!(condition), 1)
#define od_unlikely(condition) __builtin_expect(!!(condition), 0)

/* On a declaration, so that the fast path reaches the variable without the GOT. */
#define OD_HIDDEN __attribute__((visibility("hidden")))

/* Before a load that a write will follow, so that the line comes once and not shared first. */
static inline void od_prefetch_for_write(const void *address)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

static inline void od_pause(void)
{
#ifdef __x86_64__
    __builtin_ia32_pause();
#else
    __asm__ volatile("isb"); /* On most cores "yield" takes no time at all. */
#endif
}

#endif
