/* Hides the loader's list of objects behind an empty one, as a program with its own loader does. */
#include <link.h>

struct r_debug _r_debug;
