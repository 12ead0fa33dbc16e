#include "preload/command/profile/demangle.h"

#include <stdlib.h>
#include <string.h>

/* Or libiberty declares basename against the C library's declaration. */
#define HAVE_DECL_BASENAME 1
#include <libiberty/demangle.h>

#include "preload/command/cli/message.h"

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
    char *demangled = cplus_demangle_v3(name, DMGL_NO_OPTS);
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
