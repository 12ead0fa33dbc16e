/* Prints the library's tables, with tabs between fields, for the manual to be checked against. */
#include <stdio.h>

#include "core/thread/counter_table.h"
#include "preload/library/options.h"

int main(void)
{
    for (const struct od_option *o = od_option_table; o < od_option_table + od_option_count; o++)
        printf("option\t%s\t%s\t%s\t%s\n", o->variable, o->flag ? o->flag : "-", o->accepts,
               o->fallback);
    for (int i = 0; i < OD_COUNTER_COUNT; i++)
        printf("counter\t%s\t%s\n", od_counter_info[i].name, od_counter_info[i].meaning);
    return 0;
}
