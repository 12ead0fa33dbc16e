#include "tests/dropin/plugins/cxx_plugin.h"

#include <thread>

void plugin_take_turns(Turns *turns, int side)
{
    take_turns(*turns, side);
}

int plugin_play_alone()
{
    Turns turns;
    std::thread other(plugin_take_turns, &turns, 1);
    take_turns(turns, 0);
    other.join();
    return TURNS - turns.turn;
}
