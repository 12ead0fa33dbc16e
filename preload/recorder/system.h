/*
 * System calls made directly. libc's wrappers are cancellation points, and other preloads replace
 * them with code that takes locks. These set errno, which the recorder restores before it returns.
 */
#ifndef ONDECK_PRELOAD_RECORDER_SYSTEM_H
#define ONDECK_PRELOAD_RECORDER_SYSTEM_H

#include <fcntl.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

/* No page is smaller, so whatever is done for each of these is done for each page. */
enum {
    OD_PAGE = 4096
};

#define OD_THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))

static inline int od_sys_open(int directory, const char *path, int flags)
{
    return (int)syscall(SYS_openat, directory, path, flags | O_CLOEXEC, 0600);
}

static inline void od_sys_close(int fd)
{
    syscall(SYS_close, fd);
}

static inline void *od_sys_map(void *address, size_t size, int protection, int flags, int fd)
{
    return (void *)syscall(SYS_mmap, address, size, protection, flags, fd, 0L);
}

/* Writes a number where stdio may not be called, and returns the end, which it terminates. */
static inline char *od_put_number(char *out, uint64_t number, unsigned base)
{
    char *end = out + 1;
    for (uint64_t rest = number / base; rest; rest /= base)
        end++;
    *end = '\0';
    for (char *digit = end; digit > out; number /= base)
        *--digit = "0123456789abcdef"[number % base];
    return end;
}

#endif
