/* Shows pages on the whole terminal. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_SCREEN_H
#define ONDECK_PRELOAD_COMMAND_TOP_SCREEN_H

#include <stdbool.h>

#include "preload/command/top/page.h"

/* False if the terminal cannot do it. */
bool screen_open(void);
void screen_close(void);

/* Shows the page for this long, or while the user pauses. False if the user quits. */
bool screen_show(const struct page *page, double seconds);

#endif
