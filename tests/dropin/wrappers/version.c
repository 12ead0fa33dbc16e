/* Claims to be the glibc that made cancellation deferred, to test that on any other. */
#include <gnu/libc-version.h>

const char *gnu_get_libc_version(void)
{
    return "2.41";
}
