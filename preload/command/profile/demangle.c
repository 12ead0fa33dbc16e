#include "preload/command/profile/demangle.h"

#include <stdlib.h>
#include <string.h>

/* Or libiberty declares basename against the C library's declaration. */
#define HAVE_DECL_BASENAME 1
#include <libiberty/demangle.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

#define ANONYMOUS "(anonymous namespace)::"

static void cut_suffixes(char *name)
{
    static const char *const suffixes[] = {"@",      ".cold",      ".constprop.", ".isra.",
                                           ".part.", ".lto_priv.", ".llvm.",      ".localalias"};
    for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++) {
        char *suffix = strstr(name, suffixes[i]);
        if (suffix && suffix != name)
            *suffix = '\0';
    }
    /* GCC numbers the static variables of C functions: "lock.0". */
    char *dot = strrchr(name, '.');
    if (dot && dot != name && dot[1] && !dot[1 + strspn(dot + 1, "0123456789")])
        *dot = '\0';
}

char *demangle(const char *symbol)
{
    char *name = must(strdup(symbol));
    cut_suffixes(name);
    /* Rust's older form is also valid as C++, where it ends in a hash. */
    char *demangled = rust_demangle(name, DMGL_NO_OPTS);
    if (!demangled)
        demangled = cplus_demangle_v3(name, DMGL_NO_OPTS);
    if (!demangled)
        return name;
    free(name);
    return demangled;
}

char *without_template_arguments(const char *name)
{
    char *result = must(malloc(strlen(name) + 1));
    char *end = result;
    size_t depth = 0;
    for (const char *at = name; *at;) {
        size_t length = 1;
        if (strncmp(at, "operator", 8) == 0)
            length = 8 + strspn(at + 8, "<>=-");
        if (*at == '>' && depth > 0)
            depth--;
        if (depth == 0)
            end = mempcpy(end, at, length);
        depth += *at == '<';
        at += length;
    }
    *end = '\0';
    if (depth == 0)
        return result;
    free(result);
    return must(strdup(name));
}

/* Only the scopes of a local name have them: "Pool::run(int) const::{lambda(Job&)#1}::operator()".
 */
static void drop_parameters(char *name)
{
    char *call = strstr(name, "}::operator()"), *last = NULL;
    if (call && strchr(" ", call[strlen("}::operator()")]))
        memmove(call + 1, call + strlen("}::operator()"),
                strlen(call) - strlen("}::operator()") + 1);
    for (char *at = name; (at = strpbrk(at, "}:")); at++)
        last = *at == '}' || at[1] == ':' ? at : last;
    char *end = name;
    size_t depth = 0;
    for (const char *at = name; *at; at++) {
        depth -= *at == ')' && depth > 0;
        if (depth == 0)
            *end++ = *at;
        depth += *at == '(' && last && at < last;
    }
    *end = '\0';
}

/* The first template argument that is a lambda, or NULL. Clang calls one "$_1". */
static char *lambda_argument(const char *name)
{
    const char *mark = strstr(name, "::{lambda");
    if (!mark && !(mark = strstr(name, "::$_")))
        return NULL;
    const char *start = mark, *end = mark;
    for (int depth = 0; start > name && (depth > 0 || !strchr("<,", start[-1])); start--)
        depth += (strchr(">)", start[-1]) != NULL) - (strchr("<(", start[-1]) != NULL);
    for (int depth = 0; *end && (depth > 0 || !strchr(">,", *end)); end++)
        depth += (strchr("<(", *end) != NULL) - (strchr(">)", *end) != NULL);
    start += *start == ' ';
    return start > name ? must(strndup(start, (size_t)(end - start))) : NULL;
}

static char *plain_name(const char *name)
{
    char *plain = without_template_arguments(name);
    for (char *at = plain; (at = strstr(at, ANONYMOUS));)
        memmove(at, at + strlen(ANONYMOUS), strlen(at) - strlen(ANONYMOUS) + 1);
    drop_parameters(plain);
    return plain;
}

char *abridged_name(const char *name)
{
    char *plain = plain_name(name);
    const char *runner = strstr(plain, "<>::_M_");
    char *argument = runner && strncmp(plain, "std::", 5) == 0 ? lambda_argument(name) : NULL;
    if (!argument)
        return plain;
    char *lambda = plain_name(argument);
    char *abridged = text_format("%.*s<%s%s", (int)(runner - plain), plain, lambda, runner + 1);
    free(lambda);
    free(argument);
    free(plain);
    return abridged;
}
