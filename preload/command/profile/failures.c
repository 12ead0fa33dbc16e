#include "preload/command/profile/failures.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

bool failure_from_name(const char *name, struct od_rec_failure *failure)
{
    char *word = NULL;
    long pid = strtol(name, &word, 10);
    const char *dot = strchr(word, '.');
    if (pid <= 0 || pid > INT32_MAX || *word++ != '-' || !dot ||
        strcmp(dot, OD_REC_FAILURE_SUFFIX) != 0)
        return false;
    *failure = (struct od_rec_failure){.pid = (uint32_t)pid, .cause = OD_REC_CAUSE_OTHER};
    for (enum od_rec_cause cause = OD_REC_CAUSE_OTHER; cause < OD_REC_CAUSE_END; cause++)
        if (strlen(od_rec_cause_word(cause)) == (size_t)(dot - word) &&
            strncmp(word, od_rec_cause_word(cause), (size_t)(dot - word)) == 0)
            failure->cause = cause;
    return true;
}

static int is_failure(const struct dirent *entry)
{
    return failure_from_name(entry->d_name, &(struct od_rec_failure){0});
}

static void read_command(const char *folder, const char *name, struct od_rec_failure *failure)
{
    char *path = text_format("%s/%s", folder, name);
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY | O_NOFOLLOW);
    if (file >= 0) {
        (void)!read(file, failure->command, sizeof failure->command - 1);
        close(file);
    }
    free(path);
}

struct od_rec_failure *failures_load(const char *folder, size_t *count)
{
    struct dirent **entries = NULL;
    int found = scandir(folder, &entries, is_failure, versionsort);
    *count = found > 0 ? (size_t)found : 0;
    struct od_rec_failure *failures = must(calloc(*count + 1, sizeof *failures));
    for (size_t i = 0; i < *count; i++) {
        failure_from_name(entries[i]->d_name, &failures[i]);
        read_command(folder, entries[i]->d_name, &failures[i]);
        free(entries[i]);
    }
    free(entries);
    return failures;
}

char *failure_sentence(const struct od_rec_failure *failure)
{
    bool named = failure->command[0];
    return text_format("process %u%s%s%s could not record: %s", failure->pid, named ? " (" : "",
                       failure->command, named ? ")" : "", od_rec_cause_meaning(failure->cause));
}
