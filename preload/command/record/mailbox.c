#include "preload/command/record/mailbox.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/pool.h"

enum {
    MOST_AT_ONCE = 1000,
    MOST_UNSAVED = 100
};

struct mailbox mailbox_open(const char *folder)
{
    struct mailbox mailbox = {
        .folder = folder, .socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)};
    struct sockaddr_un address = {AF_UNIX, OD_REC_SOCKET_PREFIX};
    uint64_t name = od_rec_folder_hash(folder, 0);
    memcpy(address.sun_path + sizeof OD_REC_SOCKET_PREFIX - 1, &name, sizeof name);
    socklen_t size =
        offsetof(struct sockaddr_un, sun_path) + sizeof OD_REC_SOCKET_PREFIX - 1 + sizeof name;
    if (mailbox.socket < 0 || bind(mailbox.socket, (struct sockaddr *)&address, size) != 0)
        print_warning("a process that changes user and cannot record will go unnamed: %s",
                      strerror(errno));
    return mailbox;
}

static bool save(const char *folder, const struct od_rec_failure *failure)
{
    char *path = text_format("%s/%u-%s" OD_REC_FAILURE_SUFFIX, folder, failure->pid,
                             od_rec_cause_word(failure->cause));
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0600);
    free(path);
    if (file < 0)
        return false;
    /* On a full disk the name alone tells which process it was, and why. */
    (void)!write(file, failure->command, strnlen(failure->command, sizeof failure->command));
    close(file);
    return true;
}

void mailbox_empty(struct mailbox *mailbox)
{
    struct od_rec_failure failure;
    for (int i = 0; i < MOST_AT_ONCE; i++) {
        ssize_t size = recv(mailbox->socket, &failure, sizeof failure, 0);
        if (size < 0)
            return;
        failure.command[sizeof failure.command - 1] = '\0';
        if (size == sizeof failure && failure.proof == od_rec_folder_hash(mailbox->folder, 1) &&
            failure.cause != OD_REC_NO_FAILURE && failure.cause < OD_REC_CAUSE_END &&
            !save(mailbox->folder, &failure) && mailbox->unsaved_count < MOST_UNSAVED)
            ARRAY_APPEND(mailbox->unsaved, mailbox->unsaved_count, failure);
    }
}

void mailbox_close(struct mailbox *mailbox)
{
    if (mailbox->socket >= 0)
        close(mailbox->socket);
    free(mailbox->unsaved);
}
