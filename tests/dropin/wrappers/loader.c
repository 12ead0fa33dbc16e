/* Wraps the loader's calls as an overlay does. With no tail call, RTLD_NEXT counts from here. */
#include <dlfcn.h>
#include <stdatomic.h>

#include "shim/versions.h"

atomic_int wrapper_opens;

#ifdef WRAP_DLSYM
#define NEXT(function) ((__typeof__(&(function)))dlvsym(RTLD_NEXT, #function, OD_V_BASE))

void *dlsym(void *handle, const char *name)
{
    void *volatile found = NEXT(dlsym)(handle, name);
    return found;
}
#else
#define NEXT(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

void *dlvsym(void *handle, const char *name, const char *version)
{
    void *volatile found = NEXT(dlvsym)(handle, name, version);
    return found;
}
#endif

void *dlopen(const char *file, int mode)
{
    void *handle = NEXT(dlopen)(file, mode);
    wrapper_opens++;
    return handle;
}
