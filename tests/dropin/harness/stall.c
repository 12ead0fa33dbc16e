#include "tests/dropin/harness/stall.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LEAD_TO_FAIL = 7
};

int64_t time_kept_waiting(pid_t tid)
{
    char text[128];
    snprintf(text, sizeof text, "/proc/self/task/%d/schedstat", tid);
    int file = open(text, O_RDONLY);
    if (file < 0)
        return 0;
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length < 0 ? 0 : length] = '\0';
    const char *second_field = strchr(text, ' ');
    return second_field ? strtoll(second_field, NULL, 10) : 0;
}

int64_t own_time(void)
{
    for (;;) {
        int64_t kept = time_kept_waiting(gettid()), time = now();
        if (time_kept_waiting(gettid()) == kept)
            return time - kept;
    }
}

/* An emulator's own work, or a kernel that keeps no such account, leaves only a coarse check. */
int64_t longest_hold_up(void)
{
    return under_qemu() || access("/proc/self/schedstat", R_OK) != 0 ? 250 * MS : 10 * MS;
}

void expect_mostly_within(int64_t limit, int64_t (*trial)(const void *), const void *argument)
{
    for (int lead = 0; lead >= 0;) {
        int64_t result = trial(argument);
        lead += result > limit ? 1 : -1;
        REACHED("after several trials");
        if (lead == LEAD_TO_FAIL)
            fail("most trials were held up for over %lld ms, the last for %.1f ms", limit / MS,
                 (double)result / MS);
        if (lead > 0) /* So that one burst of load does not spoil them all. */
            sleep_for(5 * MS << lead);
    }
}
