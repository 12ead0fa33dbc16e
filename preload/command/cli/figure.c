#include "preload/command/cli/figure.h"

#include <math.h>
#include <stdio.h>

static struct figure scaled(double number, double step, const char *const *units)
{
    struct figure figure;
    const char *const *unit = units;
    for (; fabs(number) >= 999.5 && unit[1]; unit++)
        number /= step;
    double size = fabs(number);
    int decimals = size >= 99.95 ? 0 : size >= 9.995 ? 1 : 2;
    if (unit == units && number == floor(number))
        decimals = 0;
    if (size >= 1e15 || (unit == units && size < 1))
        snprintf(figure.text, sizeof figure.text, "%.3g%s", number, *unit);
    else
        snprintf(figure.text, sizeof figure.text, "%.*f%s", decimals, number, *unit);
    return figure;
}

struct figure figure_time(double ns)
{
    return scaled(ns, 1000, (const char *const[]){" ns", " us", " ms", " s", NULL});
}

struct figure figure_bytes(double bytes)
{
    return scaled(bytes, 1024, (const char *const[]){" B", " KiB", " MiB", " GiB", " TiB", NULL});
}

struct figure figure_short(double number)
{
    return scaled(number, 1000, (const char *const[]){"", "k", "M", "G", "T", NULL});
}

struct figure figure_count(uint64_t count)
{
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%ju", (uintmax_t)count);
    struct figure figure = {{0}};
    char *end = figure.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *end++ = ',';
        *end++ = digits[i];
    }
    return figure;
}
