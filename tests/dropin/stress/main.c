/* The random stress as a command, for scripts/soak and for trying a seed again. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/dropin/stress/stress.h"

static uint64_t number(const char *text)
{
    char *end;
    errno = 0;
    uint64_t value = strtoull(text, &end, 10);
    if (*text < '0' || *text > '9' || *end || errno) {
        fprintf(stderr, "stress: '%s' is not a whole number\n", text);
        exit(2);
    }
    return value;
}

int main(int argc, char **argv)
{
    if (argc < 3 || argc > 4) {
        fprintf(stderr, "usage: %s SECONDS SEED [SECONDS_BETWEEN_REPORTS]\n", argv[0]);
        return 2;
    }
    int64_t length = (int64_t)number(argv[1]) * SECOND;
    int64_t period = argc == 4 ? (int64_t)number(argv[3]) * SECOND : length;
    CHECK(!library_path() || is_loaded(library_path()));
    stress(length, number(argv[2]), period);
    return 0;
}
