#include "tests/bench/driver/rows.h"

#include <fnmatch.h>

const char *const group_names[GROUP_COUNT] = {"patterns", "programs", "load",
                                              "waiters",  "start-up", "recording"};

#define ROW(in, id, text, words, ...)                                                              \
    {                                                                                              \
        .group = (in), .name = (id), .title = (text), .command = (words), __VA_ARGS__              \
    }

#define PATTERN(id, text, words, length, ...)                                                      \
    ROW(PATTERNS, id, text, "pattern " words, .scale = (length), .least_speed = __VA_ARGS__)

/* 64 threads need longer for each to have had its turn on a core. */
#define AT_2_8_64(id, text, work, at_2, at_8, at_64)                                               \
    PATTERN(id "-2", text ", 2 threads", "mutex 2 " work, 1, at_2),                                \
        PATTERN(id "-8", text ", 8 threads", "mutex 8 " work, 1, at_8),                            \
        PATTERN(id "-64", text ", 64 threads", "mutex 64 " work, 2, at_64)

#define PROGRAM(id, text, ...)                                                                     \
    ROW(PROGRAMS, id, text, "run.sh " id, .scale = 5, .least_speed = __VA_ARGS__)

#define LOADED(id, text, words, kind, length)                                                      \
    ROW(LOAD, id, text, "pattern " words, .scale = (length), .least_speed = 1, .load = (kind))

#define UNDER(id, text, kind, length)                                                              \
    LOADED(id "-saturated", text ": saturated, 8 threads", "mutex 8", kind, length),               \
        LOADED(id "-medium", text ": 0.2 / 2 µs, 8 threads", "mutex 8 200 2000", kind, length),    \
        LOADED(id "-ping-pong", text ": condvar ping-pong", "ping-pong", kind, length),            \
        LOADED(id "-queue", text ": bounded queue, 8 threads", "queue 8 0 100", kind, length)

#define QUEUED(id, text, count, ...)                                                               \
    ROW(WAITERS, id "-" count, text ", " count " waiters", "pattern " id " " count, .scale = 1,    \
        .short_queue = __VA_ARGS__)

#define QUEUE_LENGTHS(id, text)                                                                    \
    QUEUED(id, text, "10", NULL), QUEUED(id, text, "1000", id "-10"),                              \
        QUEUED(id, text, "10000", id "-10")

const struct row rows[] = {
    PATTERN("single", "Never starts a thread", "mutex 0", 1, 1),
    PATTERN("uncontended", "Uncontended", "mutex 1", 1, 1.7),
    PATTERN("cooled", "Uncontended, contended earlier", "cooled 8", 1, 1.7),
    AT_2_8_64("saturated", "Saturated", "0 0", 2.2, 2.2, 2),
    AT_2_8_64("light", "50 / 200 ns", "50 200", 1, 1, 1),
    AT_2_8_64("medium", "0.2 / 2 µs", "200 2000", 1, 1, 1),
    AT_2_8_64("heavy", "2 / 4 µs", "2000 4000", 1, 1, 1),
    PATTERN("long-8", "30 / 30 µs, 8 threads", "mutex 8 30000 30000", 1, 1.2),
    PATTERN("held-8", "500 ns / none, 8 threads", "mutex 8 500 0", 1, 1.8, .most_wait = 0.5),
    PATTERN("ping-pong", "Condvar ping-pong", "ping-pong", 1, 15),
    PATTERN("queue-light-2", "Bounded queue, 100 ns, 2 threads", "queue 2 0 100", 1, 1.2),
    PATTERN("queue-light-8", "Bounded queue, 100 ns, 8 threads", "queue 8 0 100", 1, 1.2),
    PATTERN("queue-heavy-2", "Bounded queue, 5 µs, 2 threads", "queue 2 0 5000", 1, 1),
    PATTERN("queue-heavy-8", "Bounded queue, 5 µs, 8 threads", "queue 8 0 5000", 1, 1),
    PATTERN("barrier-2", "Broadcast barrier, 2 threads", "barrier 2", 1, 4),
    PATTERN("barrier-16", "Broadcast barrier, 16 threads", "barrier 16", 1, 1.5),
    PATTERN("hammer", "Unequal pair: the hammering thread", "hammer 2 200 0", 1, 1),
    PATTERN("occasional", "Unequal pair: the occasional locker", "occasional 2 200 0", 1, 1),
    PATTERN("many", "256 mutexes at random, 8 threads", "many 8 50 50", 1, 1),

    PROGRAM("sysbench-mutex", "sysbench mutex", 2),
    PROGRAM("sysbench-threads", "sysbench threads", 2),
    PROGRAM("leveldb-read", "LevelDB random reads", 1.6),
    PROGRAM("leveldb-write", "LevelDB random writes", 2.2),
    PROGRAM("rocksdb-read", "RocksDB readrandom", 1.6),
    PROGRAM("sqlite", "SQLite queries", 1.4),
    PROGRAM("cpython", "CPython system calls", 4),
    PROGRAM("jvm", "JVM executor", 1.4),
    PROGRAM("pigz", "pigz", 1, .most_cpu = 1.1),
    PROGRAM("zstd", "zstd", 1, .most_cpu = 1.1),
    PROGRAM("node", "Node file calls", 1, .most_cpu = 1.1),
    PROGRAM("rocksdb-fill", "RocksDB fillrandom", 1, .most_cpu = 1.1),
    PROGRAM("memcached", "memcached", 1, .most_cpu = 1.1),

    UNDER("pinned", "One core", ONE_CORE, 1),
    UNDER("quota", "CPU quota", QUOTA, 2),
    UNDER("hogs", "CPU hogs", HOGS, 2),
    LOADED("crowd-saturated", "1000 threads: saturated", "mutex 1000", UNLOADED, 2),
    LOADED("crowd-medium", "1000 threads: 0.2 / 2 µs", "mutex 1000 200 2000", UNLOADED, 2),
    LOADED("crowd-barrier", "1000 threads: broadcast barrier", "barrier 1000", UNLOADED, 2),

    QUEUE_LENGTHS("drain", "Acquire from a full queue"),
    QUEUE_LENGTHS("signal", "Signal and reply"),
    QUEUE_LENGTHS("timeout", "Timed lock that expires"),

    ROW(START_UP, "start-up", "Start, lock once and exit", "pattern start-up", .scale = 1),
    ROW(RECORDING, "recording", "LevelDB random reads, 8 threads", "run.sh leveldb-read",
        .scale = 5, .least_speed = 1 / 1.1),
};

const size_t row_count = sizeof rows / sizeof *rows;

bool row_matches(const struct row *row, const char *glob)
{
    return fnmatch(glob, row->name, 0) == 0 || fnmatch(glob, group_names[row->group], 0) == 0;
}
