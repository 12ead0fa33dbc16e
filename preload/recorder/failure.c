#include "preload/recorder/failure.h"

#include <errno.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "preload/recorder/file.h"
#include "preload/recorder/identity.h"
#include "preload/recorder/system.h"

enum {
    PATIENCE_US = 200000 /* The socket's queue is short, and is emptied several times in this. */
};

enum od_rec_cause od_cause_of(int error)
{
    switch (error) {
    case EACCES:
    case EPERM:
        return OD_REC_CAUSE_PERMISSION;
    case ENOENT:
        return OD_REC_CAUSE_NO_PARENT;
    case ENOTDIR:
    case ELOOP:
        return OD_REC_CAUSE_NO_FOLDER;
    case ENOSPC:
    case EDQUOT:
        return OD_REC_CAUSE_DISK_FULL;
    case EROFS:
        return OD_REC_CAUSE_READ_ONLY;
    case EMFILE:
    case ENFILE:
        return OD_REC_CAUSE_DESCRIPTORS;
    case EFBIG:
        return OD_REC_CAUSE_SIZE_LIMIT;
    case ENOMEM:
    case EAGAIN:
        return OD_REC_CAUSE_MEMORY;
    default:
        return OD_REC_CAUSE_OTHER;
    }
}

/* A write beyond the limit on file size would raise SIGXFSZ. */
static bool write_command(int fd, const char *command)
{
    struct rlimit limit;
    size_t length = strlen(command);
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur >= length &&
           syscall(SYS_write, fd, command, length) == (long)length;
}

/* False unless the command is in it. */
static bool leave_file(const struct od_rec_failure *failure)
{
    enum od_rec_cause unused;
    int folder = od_folder_open(&unused);
    if (folder < 0)
        return false;
    char name[64];
    char *end = od_put_number(name, failure->pid, 10);
    *end++ = '-';
    stpcpy(stpcpy(end, od_rec_cause_word(failure->cause)), OD_REC_FAILURE_SUFFIX);
    int fd = od_sys_open(folder, name, O_WRONLY | O_CREAT | O_EXCL);
    bool whole = fd >= 0 && write_command(fd, failure->command);
    if (fd >= 0)
        od_sys_close(fd);
    od_sys_close(folder);
    return whole;
}

static void tell_command(const char *directory, const struct od_rec_failure *failure)
{
    int fd = (int)syscall(SYS_socket, AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return;
    struct sockaddr_un address = {AF_UNIX, OD_REC_SOCKET_PREFIX};
    uint64_t name = od_rec_folder_hash(directory, 0);
    memcpy(address.sun_path + sizeof OD_REC_SOCKET_PREFIX - 1, &name, sizeof name);
    struct timeval patience = {0, PATIENCE_US};
    syscall(SYS_setsockopt, fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    syscall(SYS_sendto, fd, failure, sizeof *failure, MSG_NOSIGNAL, &address,
            offsetof(struct sockaddr_un, sun_path) + sizeof OD_REC_SOCKET_PREFIX - 1 + sizeof name);
    od_sys_close(fd);
}

void od_failure_report(const char *directory, enum od_rec_cause cause)
{
    struct od_rec_failure failure = {.proof = od_rec_folder_hash(directory, 1),
                                     .pid = (uint32_t)syscall(SYS_getpid),
                                     .cause = cause};
    od_read_command(failure.command, sizeof failure.command);
    if (!leave_file(&failure))
        tell_command(directory, &failure);
}
