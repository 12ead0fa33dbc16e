#include <stdio.h>
#include <string.h>

#include "tests/dropin/harness/case.h"

static struct test_case *cases;

void case_register(struct test_case *test)
{
    test->next = cases;
    cases = test;
}

static void run(const struct test_case *test, unsigned variant)
{
    /* ld.so only warns of a preload that it cannot load, and every case would pass without it. */
    CHECK(!library_path() || is_loaded(library_path()));
    report_place_when_terminated();
    test->run(variant);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: %s --list | CASE\n", argv[0]);
        return 2;
    }
    bool listing = strcmp(argv[1], "--list") == 0;
    for (const struct test_case *test = cases; test; test = test->next) {
        for (unsigned variant = 0; test->variants >> variant; variant++) {
            if (!(test->variants >> variant & 1))
                continue;
            char name[128];
            snprintf(name, sizeof name, "%s%s%s", test->name, test->variant_names ? "/" : "",
                     test->variant_names ? test->variant_names[variant] : "");
            if (listing && test->role != ROLE_PROGRAM)
                printf("%s%s\n", name, test->role == ROLE_SLEEPER ? " sleeps" : "");
            if (strcmp(name, argv[1]) == 0) {
                run(test, variant);
                return 0;
            }
        }
    }
    if (!listing)
        fprintf(stderr, "%s: no case is called %s\n", argv[0], argv[1]);
    return listing ? 0 : 2;
}
