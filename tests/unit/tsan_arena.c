/*
 * Criterion maps its shared arena at 0x200000000000 plus rand_r() times 16 MiB, nearly all of
 * which is ThreadSanitizer's own. This steers it to the part that is left for programs.
 */
#include <stdlib.h>

int rand_r(unsigned *seed)
{
    return (int)((0x550000000000 - 0x200000000000) >> 24) + (int)(++*seed % 0x1000);
}
