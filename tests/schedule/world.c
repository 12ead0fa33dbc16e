#include "tests/schedule/world.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/mutex/mutex.h"
#include "core/thread/config.h"
#include "core/thread/counters.h"
#include "core/thread/slab.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/scheduler.h"

enum {
    EVENTS = 2 * SIM_THREADS,
    MOST_LESSONS = 16,
    PAGES = 2 * WORLD_OBJECTS
};

/* The core hashes addresses, so a seed repeats only if they do. */
#define ARENA_ADDRESS ((void *)0x200000000)

struct od_mutex *world_mutex[WORLD_OBJECTS];
struct od_cond *world_cond[WORLD_OBJECTS];

static char *arena; /* A page for each object, mutexes first. */
static size_t page_size;
static bool destroyed[PAGES];
static int holder[WORLD_OBJECTS];
static bool was_missed[WORLD_OBJECTS];
static bool has_changed[WORLD_OBJECTS]; /* The word, since its holder began to unlock. */

static struct od_event *events[EVENTS];
static int events_out;
static uint32_t events_cut;
static unsigned no_memory_odds;

/* What core/policy/ has learnt is private to it, and must not carry over to the next run. */
static struct lesson {
    struct sim_access access;
    uint64_t first_value;
} lessons[MOST_LESSONS];

struct od_event *__real_od_slab_allocate(void);
struct od_event *__wrap_od_slab_allocate(void);
void __real_od_slab_recycle(struct od_event *event);
void __wrap_od_slab_recycle(struct od_event *event);
struct od_event *__wrap_od_event_at(uint32_t index);
void __real_od_count_by(enum od_counter counter, int64_t amount);
void __wrap_od_count_by(enum od_counter counter, int64_t amount);

/* The slab never grows after the start, as that could not be undone for the next seed. */
struct od_event *__wrap_od_slab_allocate(void)
{
    if (events_out == EVENTS || one_in(no_memory_odds))
        return NULL;
    events_out++;
    struct od_event *event = __real_od_slab_allocate();
    events_cut = (uint32_t)od_max(events_cut, event->index);
    return event;
}

/* A search of all events ends where it would if the slab had grown with this run. */
struct od_event *__wrap_od_event_at(uint32_t index)
{
    return index && index <= events_cut ? events[index - 1] : NULL;
}

void __wrap_od_slab_recycle(struct od_event *event)
{
    __real_od_slab_recycle(event);
    events_out--;
}

/* The linker does not wrap the slab's calls to itself. */
void world_reclaim_spares(void)
{
    int reclaimed = (int)od_slab_reclaim();
    events_out -= reclaimed;
}

/* Counting is no part of the protocol, and would use up most of the preemptions. */
void __wrap_od_count_by(enum od_counter counter, int64_t amount)
{
    int thread = sim_current;
    sim_current = SIM_NOBODY;
    __real_od_count_by(counter, amount);
    sim_current = thread;
}

static size_t page_of(const void *object)
{
    return ((uintptr_t)object - (uintptr_t)arena) / page_size;
}

int world_holder(const struct od_mutex *mutex)
{
    return holder[page_of(mutex)];
}

static bool is_heir(const struct od_event *event, const struct od_mutex *mutex)
{
    return PEEK(event->state) == od_heir_of(mutex);
}

struct od_event *world_event_of(int thread)
{
    for (uint32_t i = 0; i < events_cut; i++)
        if (sim_last_futex(thread) == &events[i]->permit)
            return events[i];
    return NULL;
}

bool world_is_heir(int thread, const struct od_mutex *mutex)
{
    struct od_event *event = world_event_of(thread);
    return event && is_heir(event, mutex);
}

void world_begin_unlock(const struct od_mutex *mutex)
{
    has_changed[page_of(mutex)] = false;
}

bool world_was_missed(const struct od_mutex *mutex)
{
    return was_missed[page_of(mutex)];
}

static void follow_holder(size_t number, int writer, bool is_plain_store)
{
    uint64_t word = PEEK(world_mutex[number]->word);
    if (word & OD_LOCKED) {
        if (holder[number] == SIM_NOBODY)
            holder[number] = writer;
    } else if (holder[number] != SIM_NOBODY) {
        sim_check(holder[number] == writer, "a thread released a mutex that another held");
        holder[number] = SIM_NOBODY;
        was_missed[number] = is_plain_store && has_changed[number] && (word & OD_UNSURE);
    }
    has_changed[number] = true;
}

static void check_heirs(size_t number)
{
    struct od_mutex *mutex = world_mutex[number];
    uint64_t word = destroyed[number] ? 0 : PEEK(mutex->word);
    int heirs = 0;
    for (uint32_t i = 0; i < events_cut; i++)
        heirs += is_heir(events[i], mutex);
    sim_check(heirs <= 1, "two heirs");
    sim_check((word & OD_HEIR) || !heirs, "an heir without the HEIR bit");
    sim_check((word & OD_HEIR) || !(word & OD_RESERVED), "reserved for nobody");
}

static void check_event(struct od_event *event)
{
    sim_check(PEEK(event->state) != OD_QUEUED || !sim_has_untimed_sleeper(&event->permit),
              "a queued thread has no timer, so a frozen heir would strand it");
    for (size_t number = 0; number < WORLD_OBJECTS; number++)
        check_heirs(number);
}

static void note_lesson(struct sim_access access, uint64_t old)
{
    struct lesson *lesson = lessons;
    while (lesson->access.address && lesson->access.address != access.address)
        sim_check(++lesson < lessons + MOST_LESSONS, "core/policy/ has too many variables");
    if (!lesson->access.address)
        *lesson = (struct lesson){access, old};
}

static void watch(int writer, struct sim_access access, uint64_t old)
{
    size_t page = page_of(access.address);
    size_t event = ((uintptr_t)access.address - (uintptr_t)events[0]) / sizeof *events[0];
    if (page < WORLD_OBJECTS && access.address == &world_mutex[page]->word) {
        follow_holder(page, writer, access.size == 1);
        check_heirs(page);
    } else if (event < EVENTS && access.address == &events[event]->state) {
        check_event(events[event]);
    } else if (page >= PAGES && event >= EVENTS && strstr(access.file, "core/policy/")) {
        note_lesson(access, old);
    }
}

static void create(void)
{
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    arena = mmap(ARENA_ADDRESS, PAGES * page_size, PROT_READ | PROT_WRITE,
                 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (arena == MAP_FAILED)
        abort();
    for (size_t i = 0; i < WORLD_OBJECTS; i++) {
        world_mutex[i] = (struct od_mutex *)(arena + i * page_size);
        world_cond[i] = (struct od_cond *)(arena + (WORLD_OBJECTS + i) * page_size);
    }
    od_thread_refresh();
    for (int i = 0; i < EVENTS; i++)
        events[i] = __real_od_slab_allocate();
    events_cut = EVENTS;
    memory_watch(watch);
}

static void choose_options(void)
{
    od_config = (struct od_config)OD_CONFIG_DEFAULT;
    od_config.discipline = roll(OD_DISCIPLINE_COUNT);
    od_config.one_processor = one_in(8);
    if (!one_in(4))
        od_config.spin_ns = ONE_OF(0, 0, 1500, 6000);
    if (!one_in(4))
        od_config.fairness_ns = one_in(4) ? OD_NEVER : ONE_OF(0, 0, 5000);
    no_memory_odds = ONE_OF(0, 0, 0, 0, 0, 3);
    SIM_TRACE("discipline %d, spin %" PRIu64 ", fairness %" PRIu64 ", one processor %d",
              od_config.discipline, od_config.spin_ns, od_config.fairness_ns,
              od_config.one_processor);
}

/* What an unlock does depends on the count of releases, at powers of two above all. */
static void give_a_past(struct od_mutex *mutex)
{
    unsigned releases = (1U << ONE_OF(0, 0, 4, 5, 6, 8)) - 1;
    mutex->traffic.releases = (uint16_t)od_elapsed(roll(6), releases);
    if (one_in(2))
        od_word_change(mutex, 0, OD_FENCED);
}

void world_reset(void)
{
    if (!arena)
        create();
    for (size_t page = 0; page < PAGES; page++) {
        if (destroyed[page] &&
            mprotect(arena + page * page_size, page_size, PROT_READ | PROT_WRITE))
            abort();
        destroyed[page] = false;
    }
    for (int i = 0; i < MOST_LESSONS && lessons[i].access.address; i++)
        memcpy(lessons[i].access.address, &lessons[i].first_value, lessons[i].access.size);
    for (uint32_t i = events_cut; i-- > 0;) {
        *events[i] = (struct od_event){.index = events[i]->index};
        __real_od_slab_recycle(events[i]);
    }
    events_cut = 0;
    choose_options();
    od_self.stamp = ONE_OF(1, 1, 1, 2); /* In a forked child, a zero word is out of date. */
    for (int i = 0; i < WORLD_OBJECTS; i++) {
        memset(world_mutex[i], 0, sizeof *world_mutex[i]);
        memset(world_cond[i], 0, sizeof *world_cond[i]);
        holder[i] = SIM_NOBODY;
        was_missed[i] = false;
    }
    give_a_past(world_mutex[0]);
}

void world_destroy(void *object)
{
    sim_step();
    memory_drain_own();
    SIM_TRACE("destroys %p", object);
    destroyed[page_of(object)] = true;
    if (mprotect(object, page_size, PROT_NONE))
        abort();
}

/* Takes those that were used off the free list, and the next run puts them back in order. */
static bool all_events_are_free(void)
{
    if (events_out != 0)
        return false;
    uint64_t seen = 0;
    for (uint32_t i = 0; i < events_cut; i++) {
        struct od_event *event = __real_od_slab_allocate();
        if (od_event_state(event) == OD_IDLE)
            seen |= UINT64_C(1) << (event->index - 1);
    }
    return seen == (UINT64_C(1) << events_cut) - 1;
}

const char *world_leftovers(void)
{
    for (int i = 0; i < WORLD_OBJECTS; i++) {
        uint64_t busy = OD_LOCK_BYTE | OD_WAITERS | OD_ASLEEP | OD_GUARD | OD_SPINNERS;
        if (!destroyed[i] && (PEEK(world_mutex[i]->word) & busy))
            return "a mutex's word is not idle at the end";
        if (!destroyed[WORLD_OBJECTS + i] && !od_wait_set_is_empty(world_cond[i]))
            return "a wait set is not empty at the end";
    }
    return all_events_are_free() ? NULL : "an event was leaked, or freed twice";
}
