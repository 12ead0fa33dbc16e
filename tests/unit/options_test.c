#include <criterion/criterion.h>
#include <string.h>

#include "preload/library/options.h"

TestSuite(options, .timeout = 60);

static struct od_options options;

static bool set(const char *variable, const char *value)
{
    size_t i = 0;
    while (strcmp(od_option_table[i].variable, variable) != 0)
        i++;
    od_options_default(&options);
    return od_option_set(&options, &od_option_table[i], value);
}

Test(options, each_stated_default_is_the_real_one)
{
    struct od_config real = OD_CONFIG_DEFAULT;
    for (size_t i = 0; i < od_option_count; i++) {
        cr_assert(set(od_option_table[i].variable, od_option_table[i].fallback));
        cr_assert(options.core.discipline == real.discipline &&
                  options.core.spin_ns == real.spin_ns &&
                  options.core.fairness_ns == real.fairness_ns);
        cr_assert(!options.stats && !options.verbose && !*options.record && !*options.collect);
    }
}

Test(options, case_and_spaces_do_not_matter)
{
    cr_assert(set("ONDECK_QUEUE", " \tPrePend\r\n") && options.core.discipline == OD_PREPEND);
    cr_assert(set("ONDECK_STATS", " YES ") && options.stats);
    cr_assert(set("ONDECK_FAIRNESS", "Off") && options.core.fairness_ns == OD_NEVER);
}

Test(options, times_take_units_and_fractions)
{
    static const struct {
        const char *text;
        uint64_t ns;
    } times[] = {{"0", 0},           {"7ns", 7},       {"1.5 us", 1500},
                 {"2\u00b5s", 2000}, {".5MS", 500000}, {"60s", 60000000000}};
    for (size_t i = 0; i < sizeof times / sizeof *times; i++)
        cr_assert(set("ONDECK_FAIRNESS", times[i].text) && options.core.fairness_ns == times[i].ns,
                  "%s", times[i].text);
}

Test(options, a_bad_time_is_refused_and_changes_nothing)
{
    static const char *const bad[] = {"5",     "-1us", "us",    "1.2.3us",
                                      "1 u s", "11ms", "1e3ns", "99999999999999999999s"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        cr_assert(!set("ONDECK_SPIN", bad[i]) && options.core.spin_ns == 50000, "%s", bad[i]);
}
