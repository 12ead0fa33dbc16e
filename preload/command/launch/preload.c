#include "preload/command/launch/preload.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <libgen.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"

#define LIBRARY_NAME "libondeck.so"
#define SEPARATORS " :"

static char *library_in(const char *folder, const char *relative)
{
    char *path = text_format("%s/%s/" LIBRARY_NAME, folder, relative);
    char *found = access(path, R_OK) == 0 ? realpath(path, NULL) : NULL;
    free(path);
    return found;
}

char *find_library(void)
{
    char *self = realpath("/proc/self/exe", NULL);
    if (!self) /* Without /proc, as in a bare chroot. */
        self = realpath((const char *)getauxval(AT_EXECFN), NULL);
    if (!self) {
        print_error("cannot find " LIBRARY_NAME ": this command's own path is unknown");
        return NULL;
    }
    const char *folder = dirname(self);
    char *found = library_in(folder, ".");
    if (!found)
        found = library_in(folder, ONDECK_LIBDIR_FROM_BINDIR);
    if (!found)
        print_error("cannot find " LIBRARY_NAME " in '%s' or '%s/%s'", folder, folder,
                    ONDECK_LIBDIR_FROM_BINDIR);
    char *path = found ? preloadable_path(found) : NULL;
    free(found);
    free(self);
    return path;
}

static const char *file_name(const char *entry)
{
    const char *slash = strrchr(entry, '/');
    return slash ? slash + 1 : entry;
}

static bool is_ondeck(const char *entry)
{
    return strcmp(file_name(entry), LIBRARY_NAME) == 0;
}

static bool has_glibcs_locks(const char *entry)
{
    static const char *const patterns[] = {"libc.so*", "libc-2.*.so", "libpthread.so*",
                                           "libpthread-2.*.so"};
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        if (fnmatch(patterns[i], file_name(entry), 0) == 0)
            return true;
    return false;
}

/* The loader has no quoting, and it expands $ORIGIN, $LIB and $PLATFORM. */
static bool loader_can_read(const char *path)
{
    return path[0] == '/' && !strpbrk(path, SEPARATORS "$");
}

/* Whoever could change this folder would choose the code that the user's programs load. */
static bool make_private_folder(const char *path)
{
    struct stat folder;
    return (mkdir(path, 0700) == 0 || errno == EEXIST) && lstat(path, &folder) == 0 &&
           S_ISDIR(folder.st_mode) && folder.st_uid == geteuid() && !(folder.st_mode & 0077);
}

static bool make_link(const char *target, const char *path)
{
    if (symlink(target, path) == 0)
        return true;
    char *existing = realpath(path, NULL);
    bool same = existing && strcmp(existing, target) == 0;
    free(existing);
    return same;
}

/* The link stays, since the program's descendants may need it at any later time. Its name follows
 * from the target, so there is only ever one for each library. */
static char *link_under(const char *parent, const char *library)
{
    if (!parent || !loader_can_read(parent))
        return NULL;
    uint64_t hash = 0xcbf29ce484222325; /* FNV-1a */
    for (const char *c = library; *c; c++)
        hash = (hash ^ (unsigned char)*c) * 0x100000001b3;

    char *folder = text_format("%s/ondeck-%u-%016jx", parent, geteuid(), (uintmax_t)hash);
    char *link = text_format("%s/%s", folder, is_ondeck(library) ? LIBRARY_NAME : "preload.so");
    bool made = make_private_folder(folder) && make_link(library, link);
    free(folder);
    if (made)
        return link;
    free(link);
    return NULL;
}

char *preloadable_path(const char *library)
{
    if (loader_can_read(library))
        return must(strdup(library));
    const char *parents[] = {getenv("XDG_RUNTIME_DIR"), getenv("TMPDIR"), "/tmp"};
    for (size_t i = 0; i < sizeof parents / sizeof *parents; i++) {
        char *link = link_under(parents[i], library);
        if (link)
            return link;
    }
    print_error("cannot preload '%s': LD_PRELOAD cannot hold a path with a space, colon or dollar "
                "sign, and no private link to it could be made in /tmp",
                library);
    return NULL;
}

static char *append(const char *list, char *end, const char *entry)
{
    return stpcpy(end == list ? end : stpcpy(end, ":"), entry);
}

char *preload_list(const char *inherited, const char *library)
{
    char *entries = must(strdup(inherited ? inherited : ""));
    char *list = must(calloc(strlen(entries) + (library ? strlen(library) : 0) + 2, 1));
    char *end = list;
    char *rest = entries;
    for (const char *entry; (entry = strsep(&rest, SEPARATORS));) {
        if (library && has_glibcs_locks(entry)) {
            end = append(list, end, library);
            library = NULL;
        }
        if (*entry && !is_ondeck(entry))
            end = append(list, end, entry);
    }
    if (library)
        append(list, end, library);
    free(entries);
    return list;
}

void set_preload(const char *library)
{
    char *list = preload_list(getenv("LD_PRELOAD"), library);
    if ((*list ? setenv("LD_PRELOAD", list, 1) : unsetenv("LD_PRELOAD")) != 0)
        out_of_memory();
    free(list);
}

bool preload_ondeck(void)
{
    char *library = find_library();
    if (!library)
        return false;
    set_preload(library);
    free(library);
    return true;
}

void set_recording(const char *variable, const char *folder)
{
    unsetenv("ONDECK_WINDOW");
    unsetenv("ONDECK_RECORD");
    unsetenv("ONDECK_COLLECT");
    unsetenv("ONDECK_CHECK");
    /* The library would trim a space from the end of the name. */
    char *value =
        text_format("%s%s", folder, isspace((unsigned char)strchr(folder, 0)[-1]) ? "/" : "");
    if (setenv(variable, value, 1) != 0)
        out_of_memory();
    free(value);
}
