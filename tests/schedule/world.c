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
#include "tests/schedule/landmarks.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/scheduler.h"

enum {
    EVENTS = 2 * SIM_THREADS,
    WITHHELD = 2,
    MOST_LESSONS = 16 + SIM_THREADS,
    PAGES = 2 * WORLD_OBJECTS
};

/* The core hashes addresses, so a seed repeats only if they do. */
#define ARENA_ADDRESS ((void *)0x200000000)

#define ONLY_EVENT(index) (UINT64_C(1) << (index))

struct od_mutex *world_mutex[WORLD_OBJECTS];
struct od_cond *world_cond[WORLD_OBJECTS];
struct od_rwlock *world_rwlock;

static char *arena; /* A page for each object, mutexes first. */
static size_t page_size;
static bool destroyed[PAGES];
static bool was_copied;

static struct story {
    int holder; /* Of the mutex, or of the wait set's lock. */
    int guard;
    unsigned acquisitions;
    bool has_changed; /* The word, since its holder began to unlock. */
    bool was_missed;
    bool is_forged;
} stories[PAGES];

static struct od_event *events[EVENTS];
static int events_out;
static uint32_t events_cut;
static unsigned no_memory_odds;

/*
 * The events at the tops of a forged copy's two stacks. One that was about to be pushed there
 * could not be told from one that had been, so neither is handed out again.
 */
static uint64_t forged_tops, withheld;

/* What the core has learnt or handed out is private to it, and must not outlive a run. */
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
    if (events_out == EVENTS - WITHHELD || one_in(no_memory_odds))
        return NULL;
    events_out++;
    struct od_event *event;
    while (event = __real_od_slab_allocate(), forged_tops & ONLY_EVENT(event->index))
        withheld |= ONLY_EVENT(event->index);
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
    return stories[page_of(mutex)].holder;
}

unsigned world_acquisitions(const struct od_mutex *mutex)
{
    return stories[page_of(mutex)].acquisitions;
}

bool world_holds_a_lock(int thread)
{
    for (size_t page = 0; page < PAGES; page++)
        if (stories[page].holder == thread)
            return true;
    return false;
}

bool world_holds_guard(int thread)
{
    return stories[0].guard == thread;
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
    stories[page_of(mutex)].has_changed = false;
}

bool world_was_missed(const struct od_mutex *mutex)
{
    return stories[page_of(mutex)].was_missed;
}

bool world_is_forged(const struct od_mutex *mutex)
{
    return stories[page_of(mutex)].is_forged;
}

bool world_lacks_memory(void)
{
    return no_memory_odds;
}

/* True if the writer has just let go. */
static bool follow_holder(int *holder, int writer, bool is_held)
{
    if (is_held == (*holder != SIM_NOBODY))
        return false;
    sim_check(is_held || *holder == writer, "a thread released a lock that another held");
    *holder = is_held ? writer : SIM_NOBODY;
    return !is_held;
}

static void follow_mutex(size_t number, int writer, bool is_plain_store)
{
    struct story *story = &stories[number];
    uint64_t word = PEEK(world_mutex[number]->word);
    story->acquisitions += (word & OD_LOCKED) && story->holder == SIM_NOBODY;
    if (follow_holder(&story->holder, writer, word & OD_LOCKED))
        story->was_missed = is_plain_store && story->has_changed && (word & OD_UNSURE);
    if (number == 0) /* The other may be a copy, with a guard that nobody holds. */
        follow_holder(&story->guard, writer, word & OD_GUARD);
    story->has_changed = true;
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
        sim_check(++lesson < lessons + MOST_LESSONS, "the core has too many variables");
    if (!lesson->access.address)
        *lesson = (struct lesson){access, old};
}

/* Each slot is emptied again, but the table of rows keeps its claims and its counts. */
static bool is_lesson(struct sim_access access)
{
    return strstr(access.file, "core/policy/") ||
           (strstr(access.file, "core/rwlock/slots.c") && access.size == sizeof(uint32_t));
}

static void watch(int writer, struct sim_access access, uint64_t old)
{
    size_t page = page_of(access.address);
    size_t event = ((uintptr_t)access.address - (uintptr_t)events[0]) / sizeof *events[0];
    if (page < WORLD_OBJECTS && access.address == &world_mutex[page]->word) {
        follow_mutex(page, writer, access.size == 1);
        check_heirs(page);
        landmark_word_changed(access, old);
    } else if (access.address == &world_cond[0]->word) {
        follow_holder(&stories[page].holder, writer, PEEK(world_cond[0]->word) & OD_SET_LOCKED);
    } else if (event < EVENTS) {
        if (access.address == &events[event]->state)
            check_event(events[event]);
        landmark_event_changed(writer, events[event], access);
    } else if (page >= PAGES && is_lesson(access)) {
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
    world_rwlock = (struct od_rwlock *)arena;
    world_mutex[0] = &world_rwlock->mutex;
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
        stories[page] = (struct story){.holder = SIM_NOBODY, .guard = SIM_NOBODY};
    }
    for (int i = 0; i < MOST_LESSONS && lessons[i].access.address; i++)
        memcpy(lessons[i].access.address, &lessons[i].first_value, lessons[i].access.size);
    for (uint32_t i = events_cut; i-- > 0;) {
        *events[i] = (struct od_event){.index = events[i]->index};
        __real_od_slab_recycle(events[i]);
    }
    events_cut = 0;
    was_copied = false;
    forged_tops = withheld = 0;
    choose_options();
    od_self.stamp = ONE_OF(1, 1, 1, 2); /* In a forked child, a zero word is out of date. */
    memset(world_rwlock, 0, sizeof *world_rwlock);
    for (int i = 0; i < WORLD_OBJECTS; i++) {
        memset(world_mutex[i], 0, sizeof *world_mutex[i]);
        memset(world_cond[i], 0, sizeof *world_cond[i]);
    }
    give_a_past(world_mutex[0]);
}

/* No guard or lock is forged: its holder would be absent for ever, as is beyond any promise. */
static void forge_signatures(void)
{
    struct od_mutex *mutex = world_mutex[1];
    uint64_t fields = PEEK(mutex->word) & ((UINT64_C(1) << OD_SIGNATURE_SHIFT) - 1) & ~OD_GUARD;
    fields |= (uint64_t)od_signature(mutex) << OD_SIGNATURE_SHIFT;
    memcpy(mutex->futex, &fields, sizeof fields);
    stories[1].is_forged = true;
    forged_tops = ONLY_EVENT(od_word_cxq(fields));

    struct od_cond *cond = world_cond[1];
    fields = PEEK(cond->word) & ~(OD_SET_SIGNATURE | OD_SET_LOCKED);
    fields |= (uint32_t)(od_signature(cond) << OD_SET_SIGNATURE_SHIFT);
    memcpy((void *)&cond->word, &fields, sizeof fields);
    forged_tops |= ONLY_EVENT(fields >> OD_SET_ARRIVALS_SHIFT);
}

bool world_copy(void)
{
    sim_step();
    memory_drain_own();
    memcpy(world_mutex[1], world_mutex[0], sizeof *world_mutex[0]);
    memcpy(world_cond[1], world_cond[0], sizeof *world_cond[0]);
    bool forges = one_in(2);
    if (forges)
        forge_signatures();
    uint64_t word = PEEK(world_mutex[1]->word);
    SIM_TRACE("copies, and has the word %" PRIx64, word);
    if (word & OD_WAITERS)
        landmark_note(forges ? FORGED_WAITERS : COPIED_WAITERS);
    stories[1].holder = word & OD_LOCKED ? sim_current : SIM_NOBODY;
    was_copied = true;
    return word & OD_LOCKED;
}

void world_destroy(void *object)
{
    sim_step();
    memory_drain_own();
    SIM_TRACE("destroys %p", object);
    destroyed[page_of(object)] = true;
    if (mprotect(arena + page_of(object) * page_size, page_size, PROT_NONE))
        abort();
}

/* Takes those that were used off the free list, and the next run puts them back in order. */
static bool all_events_are_free(void)
{
    if (events_out != 0)
        return false;
    uint64_t seen = withheld;
    for (int left = (int)events_cut - __builtin_popcountll(withheld); left > 0; left--) {
        struct od_event *event = __real_od_slab_allocate();
        if (od_event_state(event) == OD_IDLE)
            seen |= ONLY_EVENT(event->index);
    }
    return seen == ONLY_EVENT(events_cut + 1) - ONLY_EVENT(1);
}

const char *world_leftovers(void)
{
    /* A copy may keep foreign bits for as long as nothing looks at them. */
    for (int i = 0; i < (was_copied ? 1 : WORLD_OBJECTS); i++) {
        uint64_t busy = OD_LOCK_BYTE | OD_WAITERS | OD_ASLEEP | OD_GUARD | OD_SPINNERS;
        if (!destroyed[i] && (PEEK(world_mutex[i]->word) & busy))
            return "a mutex's word is not idle at the end";
        if (!destroyed[WORLD_OBJECTS + i] && !od_wait_set_is_empty(world_cond[i]))
            return "a wait set is not empty at the end";
    }
    return all_events_are_free() ? NULL : "an event was leaked, or freed twice";
}
