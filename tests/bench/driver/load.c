#include "tests/bench/driver/load.h"

#include "tests/bench/driver/text.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* Half a core, in periods short enough that a run spans many. */
#define QUOTA_US "10000"
#define PERIOD_US "20000"

static pid_t hogs[CPU_SETSIZE];
static int hog_count;
static struct text group; /* The cgroup that this process made, or empty. */

int usable_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

static bool pin_to_one_core(void)
{
    cpu_set_t cores;
    CPU_ZERO(&cores);
    CPU_SET((size_t)sched_getcpu(), &cores);
    return sched_setaffinity(0, sizeof cores, &cores) == 0;
}

static const char *start_hogs(void)
{
    pid_t parent = getpid();
    for (int cores = usable_cores(); hog_count < cores; hog_count++) {
        hogs[hog_count] = fork();
        if (hogs[hog_count] < 0)
            return "cannot start a CPU hog";
        if (hogs[hog_count] > 0)
            continue;
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() != parent)
            _exit(EXIT_SUCCESS);
        for (;;)
            __asm__ volatile("");
    }
    return NULL;
}

static bool set_in_group(const char *file, const char *value)
{
    int fd = open(text("%s/%s", group.s, file).s, O_WRONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool written = write(fd, value, strlen(value)) > 0;
    close(fd);
    return written;
}

static void remove_group(void)
{
    if (group.s[0])
        rmdir(group.s);
    group.s[0] = '\0';
}

static bool make_group(const char *parent, bool version_1)
{
    struct text path = text("%s/ondeck-bench-%d", parent, getpid());
    if (mkdir(path.s, 0755) != 0)
        return false;
    group = path;
    if (version_1 ? set_in_group("cpu.cfs_period_us", PERIOD_US) &&
                        set_in_group("cpu.cfs_quota_us", QUOTA_US)
                  : set_in_group("cpu.max", QUOTA_US " " PERIOD_US))
        return true;
    int cause = errno;
    remove_group();
    errno = cause;
    return false;
}

/* The path of this process's group in the hierarchy that has the CPU controller. */
static struct text own_group(bool version_1)
{
    struct text found = {""}, line;
    FILE *file = fopen("/proc/self/cgroup", "re");
    while (file && fgets(line.s, sizeof line.s, file)) {
        char *rest = line.s;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        if (rest && strstr(text(",%s,", controllers).s, version_1 ? ",cpu," : ",,"))
            found = text("%s", strsep(&rest, "\n"));
    }
    if (file)
        fclose(file);
    return found;
}

static const char *start_quota(void)
{
    static struct text reason;
    bool version_1 = access("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", F_OK) == 0;
    const char *top = version_1 ? "/sys/fs/cgroup/cpu" : "/sys/fs/cgroup";
    /* Version 2 gives no controller to the children of a group that holds processes. */
    if (make_group(text("%s%s", top, own_group(version_1).s).s, version_1) ||
        make_group(top, version_1))
        return NULL;
    reason = text("cannot make a cgroup with a CPU quota: %s", strerror(errno));
    return reason.s;
}

const char *load_begin(enum load load)
{
    if (load == QUOTA)
        return start_quota();
    return load == HOGS ? start_hogs() : NULL;
}

bool load_enter(enum load load)
{
    if (load == QUOTA)
        return set_in_group("cgroup.procs", "0");
    return load != ONE_CORE || pin_to_one_core();
}

void load_end(void)
{
    while (hog_count > 0) {
        kill(hogs[--hog_count], SIGKILL);
        waitpid(hogs[hog_count], NULL, 0);
    }
    remove_group();
}
