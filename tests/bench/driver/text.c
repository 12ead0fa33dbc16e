#include "tests/bench/driver/text.h"

#include <err.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

struct text text(const char *format, ...)
{
    struct text result;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(result.s, sizeof result.s, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= sizeof result.s)
        errx(EXIT_FAILURE, "a name or path is too long");
    return result;
}

struct text as_number(double value, int decimals)
{
    return isnan(value) ? text("-") : text("%.*f", decimals, value);
}

struct text as_ratio(double ratio)
{
    return as_number(ratio, ratio < 9.995 ? 2 : 1);
}

/* Three significant digits, in the largest of four units that leaves a whole part. */
static struct text with_unit(double value, const char *const units[4])
{
    if (isnan(value))
        return text("-");
    int unit = 0;
    for (; unit < 3 && fabs(value) >= 999.5; unit++)
        value /= 1000;
    return text("%.*f %s", (fabs(value) < 9.995) + (fabs(value) < 99.95), value, units[unit]);
}

struct text as_time(double seconds)
{
    return with_unit(seconds * 1e9, (const char *const[]){"ns", "µs", "ms", "s"});
}

struct text as_rate(double per_second)
{
    return with_unit(per_second, (const char *const[]){"/s", "k/s", "M/s", "G/s"});
}

FILE *begin_file(const char *path)
{
    FILE *file = fopen(text("%s.new", path).s, "we");
    if (!file)
        err(EXIT_FAILURE, "cannot write %s", path);
    return file;
}

void finish_file(FILE *file, const char *path)
{
    if (ferror(file) || fclose(file) != 0 || rename(text("%s.new", path).s, path) != 0)
        err(EXIT_FAILURE, "cannot write %s", path);
}

void put_escaped(FILE *file, const char *string)
{
    for (; *string; string++) {
        if (strchr("<>&\"|\\`*_[]~", *string))
            fprintf(file, "&#%d;", *string);
        else
            fputc(*string, file);
    }
}
