/* Each format holds the figures, and text stays text. scripts/test-exports tries real readers. */
#include <stdlib.h>

#include "tests/report/harness.h"

#define ESCAPED_TAIL "\\x0a\\x1b[31m\\xff\\xc2\\x9b"

static void set_up_hostile(void)
{
    set_up();
    free(draft);
    draft = draft_of_everything(getenv("PLAIN"), "./sample.so");
    setenv("TEXT", HOSTILE_TEXT, 1);
    shell("objcopy --redefine-sym \"whole_lock=$TEXT\" \"$PLAIN\" sample.so && "
          "objcopy --redefine-sym \"sample_private=$TEXT\" sample.so");
}

TestSuite(formats, .init = set_up_hostile, .fini = tear_down, .timeout = 60);

static void expect_printable(const char *text, size_t width)
{
    size_t column = 0;
    for (const char *at = text; *at; at++) {
        column = *at == '\n' ? 0 : column + 1;
        cr_assert(*at == '\n' || (*at >= ' ' && *at <= '~'), "byte %#x in: %s", *at, text);
        cr_assert_leq(column, width, "a line is too long in: %s", text);
    }
}

Test(formats, text_is_escaped)
{
    setenv("LC_ALL", "C", 1);
    expect_printable(report("--stacks condvars"), 100);
    expect_in(last.output, "#1  operator< <script>alert(1)</script>;\"'&" ESCAPED_TAIL " 7\n");
    expect_in(last.output, "Mutexes: 7.00 s in 5 waits");
    expect_in(last.output, "Condvars: 9.00 s in 1 wait\n");
    expect_in(last.output, "1 still waiting at the end");
    expect_printable(last.errors, SIZE_MAX);
}

Test(formats, text_keeps_the_end_of_a_long_name)
{
    setenv("LC_ALL", "C", 1);
    shell("long=$(printf %0300d 0) && objcopy --redefine-sym \"whole_lock=a${long}_end\" "
          "--redefine-sym \"sample_private=Map<$long>::find\" \"$PLAIN\" sample.so");
    memset(draft->header.command, 'x', 3000);
    expect_printable(report(""), 100);
    expect_in(last.output, "000_end\n");
    expect_in(last.output, "Map<>::find");
}

Test(formats, json_gives_back_the_text)
{
    const char *valid = "operator< <script>alert(1)</script>;\"'&\n\033[31m\\xff\xc2\x9b 7";
    expect_printable(report("--format json"), SIZE_MAX);
    expect_text("locks.0.name", valid);
    expect_text("locks.0.holders.0.stack.1", valid);
    expect_text("processes.0.command", valid);
}

static uint64_t folded_total(const char *arguments)
{
    uint64_t total = 0;
    expect_printable(report(arguments), SIZE_MAX);
    for (const char *line = last.output, *end = NULL; (end = strchr(line, '\n')); line = end + 1)
        total += strtoull(memrchr(line, ' ', (size_t)(end - line)), NULL, 10);
    return total;
}

Test(formats, folded_adds_up_and_keeps_its_separators)
{
    cr_expect_eq(folded_total("--format folded"), 8 * SECOND);
    expect_in(last.output, "operator< <script>alert(1)</script>\\x3b\"'&" ESCAPED_TAIL
                           "\\x207;sample_inlined;inner_step 3000000000\n");
    cr_expect_eq(folded_total("--format folded --stacks holders"), 8 * SECOND);
    expect_in(last.output, ";private_step 4000000000\n");
    cr_expect_eq(folded_total("--format folded --stacks condvars"), 9 * SECOND);
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

Test(formats, html_is_escaped_and_offline)
{
    const char *page = report("--format html");
    expect_printable(page, SIZE_MAX);
    expect_in(page, "operator&lt; &lt;script&gt;alert(1)&lt;/script&gt;;&quot;&#39;&amp;");
    const char *forbidden[] = {"<script", "src=", "url(", "://", "<link"};
    for (size_t i = 0; i < sizeof forbidden / sizeof *forbidden; i++)
        expect_not_in(page, forbidden[i]);
    cr_expect_eq(occurrences(page, "<div"), occurrences(page, "</div>"));
    /* Three of the first lock's four seconds, and of the seven in all. */
    expect_in(page, "width:75.00%");
    expect_in(page, "inner_step&#10;3.00 s, 42.9%");
}

Test(formats, pprof_is_gzip_with_escaped_names)
{
    cr_expect_str_empty(report("--format pprof -o profile.gz"));
    shell("gzip -d profile.gz && grep -qa holder_delay profile && grep -qa inner_step profile && "
          "grep -qaF '" ESCAPED_TAIL "' profile");
}

Test(formats, pprof_has_build_ids_and_no_wrappers)
{
    struct sample sample = draft_sample(draft, getenv("CLASSES"), getenv("CLASSES"));
    draft_wait(draft, 1, SECOND, draft_sample_stack(draft, &sample, "sample_method"), 0);
    report("-o profile.pb.gz");
    shell("gzip -d profile.pb.gz && grep -qa '::find' profile.pb && ! grep -qa lock_guard "
          "profile.pb && "
          "grep -qa $(readelf -n \"$CLASSES\" | sed -n 's/.*Build ID: //p') profile.pb");
}

Test(formats, follow_the_name_of_the_output)
{
    report("-o x.HTML");
    report("-o x.pb.gz");
    report("-o x.json");
    report("-o x.folded");
    report("-o chosen.html --format text");
    report("-o html");
    shell("grep -q DOCTYPE x.HTML && gzip -t x.pb.gz && grep -q wait_ns x.json && "
          "grep -q ';inner_step ' x.folded && grep -q ^Mutexes: chosen.html && grep -q ^Mutexes: "
          "html");
}

Test(formats, a_diff_is_escaped)
{
    setenv("LC_ALL", "C", 1);
    expect_printable(report("--diff ondeck.data ondeck.data"), 100);
    expect_printable(report("--diff ondeck.data ondeck.data -f html"), SIZE_MAX);
    expect_not_in(last.output, "<script");
}

Test(formats, mistakes_are_named)
{
    report("");
    cr_expect_eq(run_report("--format xml"), 2);
    expect_in(last.errors, "text, json, folded, pprof or html, not 'xml'");
    cr_expect_eq(run_report("one two"), 2);
    cr_expect_eq(run_report("--debug-dir absent"), 2);
    cr_expect_eq(run_report("-o absent/page"), 1);
    expect_in(last.errors, "cannot write 'absent/page'");
}
