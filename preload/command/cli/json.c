#include "preload/command/cli/json.h"

#include <math.h>
#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

static void *allocate(size_t size)
{
    return must(malloc(size));
}

void json_start(void)
{
    json_set_alloc_funcs(allocate, free);
}

json_t *json_text(const char *text)
{
    char *valid = text_to_utf8(text);
    json_t *string = json_string(valid);
    free(valid);
    return string;
}

json_t *json_words(char *const *words)
{
    json_t *array = json_array();
    for (; *words; words++)
        json_array_append_new(array, json_text(*words));
    return array;
}

json_t *json_count(uint64_t count)
{
    return json_integer(count > INT64_MAX ? INT64_MAX : (json_int_t)count);
}

json_t *json_figure(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

void json_print(FILE *stream, json_t *value)
{
    json_dumpf(value, stream, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
    fputc('\n', stream);
    json_decref(value);
}
