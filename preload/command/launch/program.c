#include "preload/command/launch/program.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

double now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static double timeval_ns(struct timeval time)
{
    return (double)time.tv_sec * 1e9 + (double)time.tv_usec * 1e3;
}

struct usage usage_since(double start_ns, const struct rusage *resources)
{
    return (struct usage){.wall_ns = now_ns() - start_ns,
                          .user_ns = timeval_ns(resources->ru_utime),
                          .system_ns = timeval_ns(resources->ru_stime),
                          .context_switches = (double)(resources->ru_nvcsw + resources->ru_nivcsw),
                          .peak_bytes = (double)resources->ru_maxrss * 1024};
}

/* The file that execvp would choose, or NULL. */
static char *find_program(const char *name)
{
    if (strchr(name, '/'))
        return access(name, F_OK) == 0 ? must(strdup(name)) : NULL;
    const char *folder = getenv("PATH");
    for (folder = folder ? folder : "/bin:/usr/bin";; folder++) {
        int length = (int)strcspn(folder, ":");
        char *path = text_format("%.*s%s%s", length, folder, length ? "/" : "", name);
        struct stat file;
        if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && access(path, X_OK) == 0)
            return path;
        free(path);
        folder += length;
        if (!*folder)
            return NULL;
    }
}

int explain_exec_failure(const char *name, int cause)
{
    char *path = find_program(name);
    const char *reason = strerror(cause);
    if (cause == ENOENT && path)
        reason = "the file exists, but its interpreter does not";
    else if (cause == ENOENT && strchr(name, ' '))
        reason = "command not found; give its words as separate arguments, or use sh -c";
    else if (cause == ENOENT && !strchr(name, '/'))
        reason = "command not found";
    print_error("cannot run '%s': %s", name, reason);
    free(path);
    return cause == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_EXECUTE;
}

int start_program(char *const *words, void (*prepare)(const void *), const void *context,
                  pid_t *pid)
{
    int failure[2]; /* Carries errno from a failed exec; a successful one closes it. */
    if (pipe2(failure, O_CLOEXEC) != 0) {
        print_error("cannot make a pipe: %s", strerror(errno));
        return EXIT_CANNOT_PREPARE;
    }
    *pid = fork();
    int cause = errno;
    if (*pid == 0) {
        prepare(context);
        execvp(words[0], words);
        cause = errno;
        (void)!write(failure[1], &cause, sizeof cause);
        _exit(EXIT_CANNOT_EXECUTE);
    }
    close(failure[1]);
    bool exec_failed = *pid > 0 && read(failure[0], &cause, sizeof cause) > 0;
    close(failure[0]);
    if (*pid < 0) {
        print_error("cannot start a process: %s", strerror(cause));
        return EXIT_CANNOT_PREPARE;
    }
    if (!exec_failed)
        return 0;
    waitpid(*pid, NULL, 0);
    return explain_exec_failure(words[0], cause);
}

char *describe_status(int wait_status)
{
    if (WIFSIGNALED(wait_status))
        return text_format("was killed by signal %d (%s)", WTERMSIG(wait_status),
                           strsignal(WTERMSIG(wait_status)));
    return text_format("exited with status %d", WEXITSTATUS(wait_status));
}

void die_by_signal(int number)
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    fflush(NULL);
    prctl(PR_SET_DUMPABLE, 0);
    signal(number, SIG_DFL);
    raise(number);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    _exit(128 + number);
}

struct binary {
    bool is_elf;
    bool has_loader;
    unsigned class;
    unsigned machine;
};

static struct binary read_binary(const char *path)
{
    struct binary binary = {0};
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return binary;
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(file, ELF_C_READ, NULL);
    GElf_Ehdr header;
    GElf_Phdr segment;
    if (gelf_getehdr(elf, &header)) {
        binary = (struct binary){true, false, header.e_ident[EI_CLASS], header.e_machine};
        for (int i = 0; gelf_getphdr(elf, i, &segment); i++)
            binary.has_loader |= segment.p_type == PT_INTERP;
    }
    elf_end(elf);
    close(file);
    return binary;
}

static const char *obstacle_in(const char *path)
{
    struct binary program = read_binary(path);
    struct binary self = read_binary("/proc/self/exe");
    bool is_loader = strncmp(basename(path), "ld-", 3) == 0 || strcmp(basename(path), "ld.so") == 0;
    if (program.is_elf && !program.has_loader && !is_loader)
        return "is statically linked, so LD_PRELOAD cannot reach it";
    if (program.is_elf && self.is_elf &&
        (program.class != self.class || program.machine != self.machine))
        return "is built for another architecture, so it cannot load OnDeck";
    struct stat file;
    if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && (file.st_mode & (S_ISUID | S_ISGID)))
        return "is setuid or setgid, so it ignores LD_PRELOAD unless its owner runs it";
    if (geteuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0)
        return "has file capabilities, so it ignores LD_PRELOAD";
    return NULL;
}

char *preload_obstacle(const char *name)
{
    char *path = find_program(name);
    const char *obstacle = path ? obstacle_in(path) : NULL;
    char *sentence = obstacle ? text_format("'%s' %s", path, obstacle) : NULL;
    free(path);
    return sentence;
}
