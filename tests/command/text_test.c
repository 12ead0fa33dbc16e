#include <criterion/criterion.h>
#include <locale.h>
#include <stdlib.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"

TestSuite(text, .timeout = 60);

static void expect_text(char *made, const char *wanted)
{
    cr_expect_str_eq(made, wanted, "'%s' is not '%s'", made, wanted);
    free(made);
}

Test(text, controls_are_escaped)
{
    expect_text(text_escape("operator< <é> 锁 \\"), "operator< <é> 锁 \\");
    expect_text(text_escape("\033[2J\n\x7f"), "\\x1b[2J\\x0a\\x7f");
    expect_text(text_escape("\xc2\x9b"), "\\xc2\\x9b");
    expect_text(text_escape((const char[]){'\xe2', '\x80', '\xae', 0}), "\\xe2\\x80\\xae");
}

Test(text, invalid_utf8_is_escaped)
{
    expect_text(text_to_utf8("\n\xc2\x9b\xf0\x9f\x94\x92"), "\n\xc2\x9b\xf0\x9f\x94\x92");
    expect_text(text_to_utf8("\x9b"), "\\x9b");
    expect_text(text_to_utf8("\xc0\x9b"), "\\xc0\\x9b");                   /* Overlong. */
    expect_text(text_to_utf8("\xed\xa0\x80"), "\\xed\\xa0\\x80");          /* A surrogate. */
    expect_text(text_to_utf8("\xf4\x90\x80\x80"), "\\xf4\\x90\\x80\\x80"); /* Beyond Unicode. */
    expect_text(text_to_utf8("x\xe2\x82"), "x\\xe2\\x82");                 /* Cut short. */
}

Test(text, fitting_counts_columns)
{
    cr_assert_not_null(setlocale(LC_CTYPE, "C.UTF-8"));
    expect_text(text_fit("ééééé", 5), "ééééé");
    expect_text(text_fit("éééééé", 5), "éé...");
    expect_text(text_fit("锁锁锁锁", 6), "锁...");
}

Test(text, shell_words)
{
    char plain[] = "--a=b", spaced[] = "it's $x", empty[] = "";
    expect_text(text_shell_words((char *const[]){plain, spaced, empty, NULL}),
                "--a=b 'it'\\''s $x' ''");
}

Test(text, figures)
{
    const struct {
        struct figure made;
        const char *wanted;
    } cases[] = {{figure_time(0), "0 ns"},
                 {figure_time(999.4), "999 ns"},
                 {figure_time(999.6), "1.00 us"},
                 {figure_time(9.996e6), "10.0 ms"},
                 {figure_time(3.6e12), "3600 s"},
                 {figure_bytes(1572864), "1.50 MiB"},
                 {figure_short(0.01234), "0.0123"},
                 {figure_short(12345), "12.3k"},
                 {figure_short(1e300), "1e+288T"},
                 {figure_count(999), "999"},
                 {figure_count(UINT64_MAX), "18,446,744,073,709,551,615"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        cr_expect_str_eq(cases[i].made.text, cases[i].wanted, "case %zu", i);
}
