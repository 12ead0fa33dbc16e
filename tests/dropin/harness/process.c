#include "tests/dropin/harness/process.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/dropin/harness/case.h"

pid_t fork_child(void)
{
    pid_t child = fork();
    if (child < 0)
        fail("cannot fork: %s", strerror(errno));
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    return child;
}

static int status_of(pid_t child)
{
    int status;
    while (waitpid(child, &status, 0) < 0)
        CHECK_EQUAL(errno, EINTR);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

void await_success(pid_t child)
{
    CHECK_EQUAL(status_of(child), 0);
}

static void drop_options(void)
{
    char **kept = environ;
    for (char **entry = environ; *entry; entry++)
        if (strncmp(*entry, "ONDECK_", strlen("ONDECK_")) != 0)
            *kept++ = *entry;
    *kept = NULL;
}

static void set_environment(const struct spawn *child)
{
    if (child->default_options)
        drop_options();
    for (int i = 0; i < COUNT(child->settings) && child->settings[i]; i++)
        putenv((char *)child->settings[i]);
    unsetenv("LD_PRELOAD");
    unsetenv("QEMU_SET_ENV");
    if (child->on_glibc)
        unsetenv("DROPIN_LIBRARY");
    const char *preload = child->preload ? child->preload : library_path();
    char *setting;
    if (preload &&
        asprintf(&setting, "%sLD_PRELOAD=%s", under_qemu() ? "QEMU_SET_ENV=" : "", preload) > 0)
        putenv(setting);
}

void spawn_in_place(const struct spawn *child)
{
    set_environment(child);
    char *arguments[32];
    int count = 0;
    char *wrapper = getenv("DROPIN_WRAPPER");
    for (char *word = wrapper ? strtok(strdup(wrapper), " ") : NULL;
         word && count < COUNT(arguments) - 3; word = strtok(NULL, " "))
        arguments[count++] = word;
    arguments[count++] = program_invocation_name;
    arguments[count++] = (char *)child->program;
    arguments[count] = NULL;
    execvp(arguments[0], arguments);
    fail("cannot run %s: %s", arguments[0], strerror(errno));
}

void spawn_start(struct spawn *child)
{
    int ends[2];
    CHECK(pipe2(ends, O_CLOEXEC) == 0);
    child->pid = fork_child();
    if (child->pid == 0) {
        dup2(ends[1], STDOUT_FILENO);
        dup2(ends[1], STDERR_FILENO);
        spawn_in_place(child);
    }
    close(ends[1]);
    child->output_pipe = ends[0];
}

void spawn_finish(struct spawn *child)
{
    size_t length = 0;
    ssize_t got;
    while ((got = read(child->output_pipe, child->output + length,
                       sizeof child->output - 1 - length)) > 0)
        length += (size_t)got;
    child->output[length] = '\0';
    close(child->output_pipe);
    int status = status_of(child->pid);
    if (status == 77)
        skip(strtok(child->output, "\n"));
    if (status != 0)
        fail("%s ended with status %d:\n%s", child->program, status, child->output);
}

void spawn(struct spawn *child)
{
    spawn_start(child);
    spawn_finish(child);
}

const char *wrapper_path(const char *name)
{
    static char path[4096];
    int folder = (int)(program_invocation_short_name - program_invocation_name);
    snprintf(path, sizeof path, "%.*swrappers/%s.so", folder, program_invocation_name, name);
    return path;
}

void spawn_with_stats(struct spawn *child, const char *program, const char *setting)
{
    skip_on_glibc();
    *child = (struct spawn){
        .program = program, .default_options = true, .settings = {"ONDECK_STATS=1", setting}};
    spawn(child);
}

long long counter(const struct spawn *child, const char *name)
{
    char start[64];
    int length = snprintf(start, sizeof start, "ondeck: %s ", name);
    const char *line = strstr(child->output, start);
    if (!line)
        fail("no counter %s in:\n%s", name, child->output);
    return strtoll(line + length, NULL, 10);
}
