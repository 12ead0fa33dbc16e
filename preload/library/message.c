#include "preload/library/message.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* Above the numbers that programs and shells pick for themselves, if the limit allows. */
enum {
    LONGEST_TEXT = 512,
    HIGH_DESCRIPTOR = 512
};

static struct {
    bool asked;
    int descriptor;
    struct stat file;
} kept = {.descriptor = -1};

void od_message_keep_stream(void)
{
    kept.asked = true;
    if (fstat(STDERR_FILENO, &kept.file) != 0)
        return;
    kept.descriptor = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, HIGH_DESCRIPTOR);
    if (kept.descriptor < 0)
        kept.descriptor = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

static bool is_kept_file(int descriptor)
{
    struct stat file;
    return fstat(descriptor, &file) == 0 && file.st_dev == kept.file.st_dev &&
           file.st_ino == kept.file.st_ino;
}

/* Either number may by now be one of the program's data files, which must not be written. */
static int stream(void)
{
    if (!kept.asked || is_kept_file(STDERR_FILENO))
        return STDERR_FILENO;
    return is_kept_file(kept.descriptor) ? kept.descriptor : -1;
}

static void write_harmlessly(const char *line, size_t length)
{
    sigset_t broken_pipe, before, pending;
    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
    sigpending(&pending);
    ssize_t written;
    do
        written = write(stream(), line, length);
    while (written < 0 && errno == EINTR);
    if (written < 0 && errno == EPIPE && !sigismember(&pending, SIGPIPE))
        sigtimedwait(&broken_pipe, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void od_say(const char *format, ...)
{
    int saved_errno = errno;
    char text[LONGEST_TEXT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    char line[2 * LONGEST_TEXT] = "ondeck: ";
    size_t length = sizeof "ondeck: " - 1;
    for (const char *c = text; *c && length < sizeof line - sizeof "\\xff\n"; c++) {
        if (*c >= ' ' && *c <= '~')
            line[length++] = *c;
        else
            length += (size_t)snprintf(line + length, sizeof "\\xff", "\\x%02x", (unsigned char)*c);
    }
    line[length++] = '\n';

    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    write_harmlessly(line, length);
    pthread_setcancelstate(state, NULL);
    errno = saved_errno;
}
