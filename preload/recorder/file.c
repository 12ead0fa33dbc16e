/*
 * The file is sparse, and a store to a page that the disk has no room for would raise SIGBUS in
 * the host. So the kernel writes to each page first, and reports failure as an error. No descriptor
 * is kept, as the host may close it.
 */
#include "preload/recorder/file.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "preload/recorder/identity.h"
#include "preload/recorder/system.h"

#define TABLE(member)                                                                              \
    {                                                                                              \
        .offset = offsetof(struct od_file, member), .entry_size = sizeof od_file->member[0],       \
        .capacity = sizeof od_file->member / sizeof od_file->member[0]                             \
    }

static const struct od_rec_table layout[OD_REC_TABLE_COUNT] = {
    [OD_REC_MODULES] = TABLE(modules), [OD_REC_LOCKS] = TABLE(locks),
    [OD_REC_STACKS] = TABLE(stacks),   [OD_REC_FRAMES] = TABLE(frames),
    [OD_REC_CHARGES] = TABLE(charges), [OD_REC_WAITS] = TABLE(waits),
};

enum {
    MAX_FILES_PER_PID = 10000,
    DROPS_PER_RETRY = 256 /* A full disk is slow to say so. */
};

struct od_file *od_file;
static char directory[PATH_MAX];
static _Atomic uint32_t drops_until_retry;

const char *od_file_locate(const char *path)
{
    size_t length = 0;
    if (path[0] != '/') {
        long size = syscall(SYS_getcwd, directory, sizeof directory);
        if (size <= 0 || directory[0] != '/')
            return NULL;
        length = (size_t)size;
        directory[length - 1] = '/';
    }
    size_t rest = strlen(path);
    if (length + rest >= sizeof directory)
        return NULL;
    memcpy(directory + length, path, rest + 1);
    /* An ending of "/" or "/." would make the kernel follow a link in spite of O_NOFOLLOW. */
    for (char *last = directory + length + rest - 1; last > directory; *last-- = '\0')
        if (*last != '/' && !(*last == '.' && last[-1] == '/'))
            break;
    return directory;
}

/* strerror may allocate and lock. */
static const char *describe(int error)
{
    switch (error) {
    case EACCES:
    case EPERM:
        return "permission denied";
    case ENOENT:
        return "its parent directory does not exist";
    case ENOTDIR:
    case ELOOP:
        return "it is not a directory, or is a symbolic link";
    case ENOSPC:
    case EDQUOT:
        return "the disk is full";
    case EROFS:
        return "the file system is read-only";
    case EMFILE:
    case ENFILE:
        return "too many files are open";
    case EFBIG:
        return "the limit on file size is too low";
    case ENOMEM:
        return "there is no memory to map a file";
    default:
        return "a file cannot be created and mapped there";
    }
}

/* Adds zero to a word of each page, atomically, as other threads may be using it. */
static bool back(size_t offset, size_t size)
{
    uint32_t unused = 0;
    for (size_t page = offset / OD_PAGE * OD_PAGE; page < offset + size; page += OD_PAGE)
        if (syscall(SYS_futex, &unused, FUTEX_WAKE_OP_PRIVATE, 0, 0L, (char *)od_file + page,
                    FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_EQ, 0)) < 0)
            return false;
    return true;
}

static bool back_entries(const struct od_rec_table *table, uint32_t first, uint32_t count)
{
    size_t start = table->offset + (size_t)first * table->entry_size;
    size_t end = start + (size_t)count * table->entry_size;
    size_t fresh = (start + OD_PAGE - 1) / OD_PAGE * OD_PAGE; /* Earlier entries backed the rest. */
    if (fresh >= end)
        return true;
    int saved_errno = errno;
    uint32_t wait = atomic_load_explicit(&drops_until_retry, memory_order_relaxed);
    bool backed = wait == 0 && back(fresh, end - fresh);
    if (!backed)
        atomic_store_explicit(&drops_until_retry, wait ? wait - 1 : DROPS_PER_RETRY,
                              memory_order_relaxed);
    errno = saved_errno;
    return backed;
}

uint32_t od_file_append(enum od_rec_table_id table, uint32_t count)
{
    struct od_rec_table *shared = &od_file->header.table[table];
    uint32_t first = od_file_count(table);
    while (first <= layout[table].capacity - count && back_entries(&layout[table], first, count))
        if (atomic_compare_exchange_weak(&shared->count, &first, first + count))
            return first;
    atomic_fetch_add_explicit(&shared->dropped, 1, memory_order_relaxed);
    return 0;
}

static int create_in(int folder, char *name)
{
    char *serial = od_put_number(name, (uint64_t)syscall(SYS_getpid), 10);
    *serial++ = '-';
    for (unsigned n = 0; n < MAX_FILES_PER_PID; n++) {
        memcpy(od_put_number(serial, n, 10), OD_REC_SUFFIX, sizeof OD_REC_SUFFIX);
        int fd = od_sys_open(folder, name, O_RDWR | O_CREAT | O_EXCL);
        if (fd >= 0 || errno != EEXIST)
            return fd;
    }
    return -1;
}

/* Returns an errno value. */
static int map(int fd, size_t size)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size)
        return EFBIG; /* To try would raise SIGXFSZ. */
    if (syscall(SYS_ftruncate, fd, size) != 0)
        return errno;
    void *mapped = od_sys_map(od_file, size, PROT_READ | PROT_WRITE,
                              MAP_SHARED | (od_file ? MAP_FIXED : 0), fd);
    if (mapped == MAP_FAILED)
        return errno;
    od_file = mapped;
    /* Read-ahead would fill the page cache with holes, and a core dump has no use for the file. */
    syscall(SYS_madvise, mapped, size, MADV_RANDOM);
    syscall(SYS_madvise, mapped, size, MADV_DONTDUMP);
    if (!back(0, sizeof od_file->header))
        return ENOSPC;
    for (int table = 0; table < OD_REC_TABLE_COUNT && layout[table].offset < size; table++)
        if (!back(layout[table].offset, 1))
            return ENOSPC;
    return 0;
}

static const char *create_and_map(size_t size)
{
    syscall(SYS_mkdirat, AT_FDCWD, directory, 0700);
    int cause = errno;
    int folder = od_sys_open(AT_FDCWD, directory, O_PATH | O_DIRECTORY | O_NOFOLLOW);
    if (folder < 0)
        return describe(errno == ENOENT ? cause : errno);
    struct stat status;
    const char *problem = NULL;
    if (syscall(SYS_fstat, folder, &status) != 0 ||
        (status.st_uid != 0 && status.st_uid != (uid_t)syscall(SYS_geteuid))) {
        problem = "it belongs to another user";
    } else {
        char name[48];
        int fd = create_in(folder, name);
        int error = fd < 0 ? errno : map(fd, size);
        if (fd >= 0 && error)
            syscall(SYS_unlinkat, folder, name, 0);
        if (fd >= 0)
            od_sys_close(fd);
        problem = error ? describe(error) : NULL;
    }
    od_sys_close(folder);
    return problem;
}

static void write_header(uint32_t flags, size_t size)
{
    struct od_rec_header *header = &od_file->header;
    header->version = OD_REC_VERSION;
    header->flags = flags;
    header->file_size = size;
    header->counter_count = OD_COUNTER_COUNT;
    for (int id = 0; id < OD_REC_TABLE_COUNT; id++) {
        struct od_rec_table *table = &header->table[id];
        table->entry_size = layout[id].entry_size;
        table->offset = flags & OD_REC_PROFILE ? layout[id].offset : size;
        table->capacity = flags & OD_REC_PROFILE ? layout[id].capacity : 0;
        table->count = table->capacity ? 1 : 0;
    }
    od_identify(header);
    atomic_thread_fence(memory_order_release);
    memcpy(header->magic, OD_REC_MAGIC, sizeof header->magic);
}

const char *od_file_create(uint32_t flags)
{
    size_t size = flags & OD_REC_PROFILE ? sizeof *od_file : sizeof od_file->header;
    const char *problem = create_and_map(size);
    drops_until_retry = 0;
    if (!problem)
        write_header(flags, size);
    else if (od_file)
        od_sys_map(od_file, size, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1);
    return problem;
}
