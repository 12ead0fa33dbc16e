#include "tests/dropin/harness/case.h"

#include <gnu/libc-version.h>
#include <link.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

__thread const char *latest_check = "before the first check";

static const char *const *main_thread_check;
static const char *context;

void set_context(const char *text)
{
    context = text;
}

/* Not through a stream, whose lock a frozen or vanished thread may hold. */
static void say(const char *text)
{
    if (write(STDERR_FILENO, text, strlen(text)) < 0)
        _exit(1);
}

static void say_place(const char *check)
{
    say(check);
    if (context) {
        say(" [");
        say(context);
        say("]");
    }
}

void fail(const char *format, ...)
{
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm of clang-tidy 14 */
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    say_place(latest_check);
    say(": ");
    say(message);
    say("\n");
    _exit(1);
}

void skip(const char *reason)
{
    say(reason);
    say("\n");
    _exit(77);
}

void check_range(long long value, long long least, long long most)
{
    if (least == most && value != least)
        fail("is %lld, not %lld", value, least);
    if (value < least || value > most)
        fail("is %lld, not from %lld to %lld", value, least, most);
}

int check_errno_kept(int result)
{
    if (errno != ERRNO_MARK)
        fail("changed errno to %d", errno);
    return result;
}

static void report_timeout(int signal_number)
{
    say("the main thread's latest check was ");
    say_place(*main_thread_check);
    say("\n");
    _exit(128 + signal_number);
}

void report_place_when_terminated(void)
{
    main_thread_check = &latest_check;
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = report_timeout}, NULL);
}

const char *library_path(void)
{
    return getenv("DROPIN_LIBRARY");
}

bool glibc_is_split(void)
{
    return strverscmp(gnu_get_libc_version(), "2.34") < 0;
}

bool under_qemu(void)
{
    return getenv("DROPIN_QEMU");
}

bool recording(void)
{
    return library_path() && (getenv("ONDECK_RECORD") || getenv("ONDECK_COLLECT"));
}

void skip_on_glibc(void)
{
    if (!library_path())
        skip("concerns the library alone");
}

void skip_under_qemu(const char *reason)
{
    if (under_qemu())
        skip(reason);
}

static int has_path(struct dl_phdr_info *module, size_t size, void *path)
{
    (void)size;
    return strcmp(module->dlpi_name, path) == 0;
}

bool is_loaded(const char *path)
{
    return dl_iterate_phdr(has_path, (void *)path);
}
