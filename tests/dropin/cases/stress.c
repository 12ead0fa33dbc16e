/* A short run of the random stress. scripts/soak runs it for longer, with new seeds. */
#include "tests/dropin/stress/stress.h"

#define TOPIC "stress"

CASE(random)
{
    stress(1 * SECOND, 1, HOUR);
}
