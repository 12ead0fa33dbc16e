#include "preload/command/profile/debuginfod.h"

#include <dlfcn.h>
#include <errno.h>

static struct {
    void *(*begin)(void);
    int (*find_debuginfo)(void *client, const unsigned char *build_id, int size, char **path);
    void (*end)(void *client);
} library;

bool debuginfod_is_installed(void)
{
    void *handle = library.begin ? NULL : dlopen("libdebuginfod.so.1", RTLD_NOW);
    if (handle) {
        library.begin = (__typeof__(library.begin))dlsym(handle, "debuginfod_begin");
        library.find_debuginfo =
            (__typeof__(library.find_debuginfo))dlsym(handle, "debuginfod_find_debuginfo");
        library.end = (__typeof__(library.end))dlsym(handle, "debuginfod_end");
    }
    return library.begin && library.find_debuginfo && library.end;
}

int debuginfod_fetch(const struct od_rec_module *module, char **path)
{
    void *client = debuginfod_is_installed() ? library.begin() : NULL;
    if (!client)
        return -ENOSYS;
    int file = library.find_debuginfo(client, module->build_id, (int)module->build_id_size, path);
    library.end(client);
    return file;
}
