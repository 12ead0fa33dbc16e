#include "tests/report/harness.h"

#include <ftw.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "preload/command/cli/text.h"

struct draft *draft;
struct outcome last;
static char *directory;

void set_up(void)
{
    const char *parent = getenv("TMPDIR");
    directory = text_format("%s/ondeck-report-XXXXXX", parent ? parent : "/tmp");
    cr_assert(mkdtemp(directory) && chdir(directory) == 0 && mkdir("ondeck.data", 0700) == 0);
    draft = draft_new(1000);
}

static void forget_outcome(void)
{
    free(last.output);
    free(last.errors);
    json_decref(last.json);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void tear_down(void)
{
    nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    forget_outcome();
    free(directory);
    free(draft);
}

static int status_of(const char *command)
{
    pid_t child = 0;
    int status = 0;
    char *words[] = {(char *)"sh", (char *)"-c", (char *)command, NULL};
    cr_assert_eq(posix_spawnp(&child, "sh", NULL, NULL, words, environ), 0);
    cr_assert_eq(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

void shell(const char *command)
{
    cr_assert_eq(status_of(command), 0, "failed: %s", command);
}

static char *contents_of(const char *path)
{
    FILE *file = fopen(path, "re");
    cr_assert(file);
    char *text = NULL;
    size_t size = 0;
    if (getdelim(&text, &size, '\0', file) < 0) {
        free(text);
        text = strdup("");
    }
    fclose(file);
    return text;
}

int run_report(const char *arguments)
{
    char *command = text_format("timeout 30 \"$ONDECK\" report %s >output 2>errors", arguments);
    forget_outcome();
    last.status = status_of(command);
    last.output = contents_of("output");
    last.errors = contents_of("errors");
    last.json = json_loads(last.output, JSON_REJECT_DUPLICATES, NULL);
    free(command);
    return last.status;
}

const char *report(const char *arguments)
{
    draft_save(draft, DRAFT_FILE);
    cr_assert_eq(run_report(arguments), 0, "%s", last.errors);
    return last.output;
}

json_t *value_at(const char *path)
{
    json_t *value = last.json;
    char *copy = strdup(path), *rest = copy;
    for (const char *step = NULL; (step = strsep(&rest, "."));)
        value = json_is_array(value) ? json_array_get(value, strtoul(step, NULL, 10))
                                     : json_object_get(value, step);
    free(copy);
    return value;
}

const char *text_at(const char *path)
{
    cr_assert(json_is_string(value_at(path)), "no string at %s in: %s", path, last.output);
    return json_string_value(value_at(path));
}

uint64_t number_at(const char *path)
{
    cr_assert(json_is_integer(value_at(path)), "no integer at %s in: %s", path, last.output);
    return (uint64_t)json_integer_value(value_at(path));
}
