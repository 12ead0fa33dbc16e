#ifndef ONDECK_TESTS_DROPIN_PLUGINS_CXX_PLUGIN_H
#define ONDECK_TESTS_DROPIN_PLUGINS_CXX_PLUGIN_H

#include <condition_variable>
#include <mutex>

struct Turns {
    std::mutex mutex;
    std::condition_variable changed;
    int turn = 0;
};

enum {
    TURNS = 400
};

/* std::mutex and wait_for are inline, so they call what their own module was bound to, while
 * wait and notify are in libstdc++ and call what that was bound to. */
static inline void take_turns(Turns &turns, int side)
{
    for (int turn = side; turn < TURNS; turn += 2) {
        std::unique_lock<std::mutex> lock(turns.mutex);
        auto is_my_turn = [&] { return turns.turn == turn; };
        if (turn % 3 == 0)
            turns.changed.wait_for(lock, std::chrono::hours(1), is_my_turn);
        else
            turns.changed.wait(lock, is_my_turn);
        turns.turn++;
        turns.changed.notify_one();
    }
}

extern "C" void plugin_take_turns(Turns *turns, int side);

/* Both sides inside the plugin, for a program that has no libstdc++ of its own. */
extern "C" int plugin_play_alone();

#endif
