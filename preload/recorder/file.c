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
#include <sys/shm.h>
#include <sys/stat.h>

#include "preload/recorder/failure.h"
#include "preload/recorder/identity.h"
#include "preload/recorder/system.h"

enum {
    MAX_FILES_PER_PID = 10000,
    DROPS_PER_RETRY = 256 /* A full disk is slow to say so. */
};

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

/* Adds zero to a word of each page, atomically, as other threads may be using it. */
static bool back(char *start, size_t size)
{
    uint32_t unused = 0;
    for (size_t offset = 0; offset < size; offset += OD_PAGE)
        if (syscall(SYS_futex, &unused, FUTEX_WAKE_OP_PRIVATE, 0, 0L, start + offset,
                    FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_EQ, 0)) < 0)
            return false;
    return true;
}

static bool back_entries(enum od_rec_table_id table, uint32_t first, uint32_t count)
{
    size_t start = (size_t)first * od_layout[table].entry_size;
    size_t end = start + (size_t)count * od_layout[table].entry_size;
    size_t fresh = (start + OD_PAGE - 1) / OD_PAGE * OD_PAGE; /* Earlier entries backed the rest. */
    if (fresh >= end)
        return true;
    int saved_errno = errno;
    uint32_t wait = atomic_load_explicit(&drops_until_retry, memory_order_relaxed);
    bool backed = wait == 0 && od_view_reach(table, first + count) &&
                  back((char *)od_entry(table, 0) + fresh, end - fresh);
    if (!backed)
        atomic_store_explicit(&drops_until_retry, wait ? wait - 1 : DROPS_PER_RETRY,
                              memory_order_relaxed);
    errno = saved_errno;
    return backed;
}

uint32_t od_file_append(enum od_rec_table_id table, uint32_t count)
{
    struct od_rec_table *shared = &od_header->table[table];
    uint32_t first = od_file_count(table);
    while (first <= od_layout[table].capacity - count && back_entries(table, first, count))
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

static void adopt(void *mapped, size_t size)
{
    syscall(SYS_madvise, mapped, size, MADV_DONTDUMP); /* A core dump has no use for it. */
    od_views_adopt(mapped, size);
}

/* Returns an errno value. */
static int map(int fd, size_t size)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size)
        return EFBIG; /* To try would raise SIGXFSZ. */
    if (syscall(SYS_ftruncate, fd, size) != 0)
        return errno;
    char *mapped = od_sys_map(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd);
    if (mapped == MAP_FAILED)
        return errno;
    syscall(SYS_madvise, mapped, size, MADV_RANDOM); /* Read-ahead would cache the holes. */
    bool backed = back(mapped, sizeof(struct od_rec_header));
    for (int table = 0; backed && table < OD_REC_TABLE_COUNT; table++)
        backed = od_layout[table].offset >= size || back(mapped + od_layout[table].offset, 1);
    if (backed)
        adopt(mapped, size);
    else
        syscall(SYS_munmap, mapped, size);
    return backed ? 0 : ENOSPC;
}

int od_folder_open(enum od_rec_cause *cause)
{
    syscall(SYS_mkdirat, AT_FDCWD, directory, 0700);
    int error = errno;
    int folder = od_sys_open(AT_FDCWD, directory, O_PATH | O_DIRECTORY | O_NOFOLLOW);
    if (folder < 0) {
        *cause = od_cause_of(errno == ENOENT ? error : errno);
        return -1;
    }
    struct stat status;
    if (syscall(SYS_fstat, folder, &status) == 0 &&
        (status.st_uid == 0 || status.st_uid == (uid_t)syscall(SYS_geteuid)))
        return folder;
    *cause = OD_REC_CAUSE_OWNER;
    od_sys_close(folder);
    return -1;
}

static enum od_rec_cause create_file(size_t size)
{
    enum od_rec_cause cause = OD_REC_NO_FAILURE;
    int folder = od_folder_open(&cause);
    if (folder < 0)
        return cause;
    char name[48];
    int fd = create_in(folder, name);
    int error = fd < 0 ? errno : map(fd, size);
    if (fd >= 0 && error)
        syscall(SYS_unlinkat, folder, name, 0);
    if (fd >= 0)
        od_sys_close(fd);
    od_sys_close(folder);
    return error ? od_cause_of(error) : OD_REC_NO_FAILURE;
}

/*
 * A segment that is marked for removal ends with its process, however that ends, and until then its
 * owner can attach it. A file would be left behind, and a descriptor might be closed.
 */
static enum od_rec_cause create_segment(size_t size)
{
    long id = syscall(SYS_shmget, IPC_PRIVATE, size, IPC_CREAT | SHM_NORESERVE | 0600);
    if (id < 0)
        return OD_REC_CAUSE_SEGMENT;
    void *mapped = (void *)syscall(SYS_shmat, id, NULL, 0);
    syscall(SYS_shmctl, id, IPC_RMID, NULL);
    if (mapped == MAP_FAILED)
        return OD_REC_CAUSE_MEMORY;
    adopt(mapped, size);
    return OD_REC_NO_FAILURE;
}

static void write_header(uint32_t flags, size_t size)
{
    struct od_rec_header *header = od_header;
    header->version = OD_REC_VERSION;
    header->flags = flags;
    header->file_size = size;
    header->counter_count = OD_COUNTER_COUNT;
    for (int id = 0; id < OD_REC_TABLE_COUNT; id++) {
        struct od_rec_table *table = &header->table[id];
        table->entry_size = od_layout[id].entry_size;
        table->offset = flags & OD_REC_PROFILE ? od_layout[id].offset : size;
        table->capacity = flags & OD_REC_PROFILE ? od_layout[id].capacity : 0;
        table->count = table->capacity ? 1 : 0;
    }
    if (flags & OD_REC_CHECK)
        header->check.version = OD_REC_CHECK_VERSION;
    od_identify(header);
    atomic_thread_fence(memory_order_release);
    memcpy(header->magic, OD_REC_MAGIC, sizeof header->magic);
}

enum od_rec_cause od_file_create(uint32_t flags)
{
    size_t size = flags & OD_REC_PROFILE ? sizeof(struct od_file) : sizeof(struct od_rec_header);
    enum od_rec_cause cause = flags & OD_REC_STANDBY ? create_segment(size) : create_file(size);
    drops_until_retry = 0;
    if (cause == OD_REC_NO_FAILURE)
        write_header(flags, size);
    return cause;
}
