#include "core/thread/config.h"

struct od_config od_config = OD_CONFIG_DEFAULT;
