#include "preload/checker/checker.h"

#include "preload/checker/calls.h"
#include "preload/checker/known.h"
#include "preload/checker/log.h"
#include "preload/checker/tags.h"
#include "preload/checker/takers.h"
#include "preload/checker/warnings.h"

static bool started;

static void begin(void)
{
    od_tags_begin();
    od_log_begin();
    od_warnings_begin();
    od_takers_begin();
    od_install_checker(od_recorder_has_file() ? &od_checked_calls : NULL);
}

void od_checker_start(od_warn_fn *warn)
{
    started = od_known_start() && od_takers_start();
    if (started)
        begin();
    else
        warn("cannot check the order of locks: there is no memory, or no thread key");
}

void od_checker_forked(void)
{
    if (!started)
        return;
    od_known_forget();
    begin();
}
