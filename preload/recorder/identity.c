#include "preload/recorder/identity.h"

#include <errno.h>
#include <string.h>
#include <time.h>

#include "core/platform/clock.h"
#include "preload/recorder/system.h"

enum {
    START_TICKS_FIELD = 22
};

/* Returns the length read, which leaves room for the terminator. */
static size_t read_file(const char *path, char *text, size_t size)
{
    int fd = od_sys_open(AT_FDCWD, path, O_RDONLY);
    long length = 0;
    if (fd >= 0) {
        length = syscall(SYS_read, fd, text, size - 1);
        od_sys_close(fd);
    }
    if (length < 0)
        length = 0;
    text[length] = '\0';
    return (size_t)length;
}

static uint64_t start_ticks(void)
{
    char text[512];
    read_file("/proc/self/stat", text, sizeof text);
    const char *at = strrchr(text, ')'); /* The end of field 2, a name that may hold anything. */
    for (int field = 2; at && field < START_TICKS_FIELD; field++)
        at = strchr(at + 1, ' ');
    uint64_t ticks = 0;
    while (at && *++at >= '0' && *at <= '9')
        ticks = ticks * 10 + (uint64_t)(*at - '0');
    return ticks;
}

void od_read_command(char *command, size_t size)
{
    size_t length = read_file("/proc/self/cmdline", command, size);
    if (length == 0)
        memcpy(command, program_invocation_name, strnlen(program_invocation_name, size - 1));
    while (length > 0 && command[length - 1] == '\0')
        length--;
    for (size_t i = 0; i < length; i++)
        if (command[i] == '\0')
            command[i] = ' ';
}

void od_identify(struct od_rec_header *header)
{
    struct timespec real = {0};
    syscall(SYS_clock_gettime, CLOCK_REALTIME, &real);
    header->start_unix_ns = (uint64_t)real.tv_sec * 1000000000 + (uint64_t)real.tv_nsec;
    header->start_ns = od_now();
    header->alive_ns = header->start_ns;
    header->pid = (uint32_t)syscall(SYS_getpid);
    header->parent_pid = (uint32_t)syscall(SYS_getppid);
    header->start_ticks = start_ticks();
    od_read_command(header->command, sizeof header->command);
}
