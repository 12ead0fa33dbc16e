#include "shim/families.h"

static const char names[][8] = {
#define X(identifier, name) name,
    OD_FAMILIES(X)
#undef X
};

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool is_word(const char *start, const char *end, const char *word)
{
    while (start < end && is_space(*start))
        start++;
    while (start < end && is_space(end[-1]))
        end--;
    for (; start < end && *word; start++, word++)
        if (*start != *word && *start != *word - 'a' + 'A')
            return false;
    return start == end && !*word;
}

bool od_parse_families(const char *text, size_t length, unsigned *set)
{
    const char *end = text + length;
    unsigned found = is_word(text, end, "all") ? OD_ALL_FAMILIES : 0;
    for (bool more = !found && !is_word(text, end, "none"); more;) {
        const char *comma = text;
        while (comma < end && *comma != ',')
            comma++;
        unsigned family = 0;
        while (family < OD_FAMILY_COUNT && !is_word(text, comma, names[family]))
            family++;
        if (family == OD_FAMILY_COUNT)
            return false;
        found |= 1u << family;
        more = comma < end;
        text = comma + more;
    }
    *set = found;
    return true;
}
